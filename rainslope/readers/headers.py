"""What columns are usually called: in English, Italian, Spanish, French, German and Portuguese."""

import re
import unicodedata

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us_ft": 1200 / 3937, "in": 0.0254}
_LENGTH_WORDS = {
    "m": "m metre metres meter meters metri metro metros mbgl",
    "cm": "cm centimetres centimeters centimetri centimetros zentimeter",
    "mm": "mm millimetre millimetres millimeter millimeters millimetri milimetro milimetros",
    "ft": "ft foot feet pies pieds",
    "us_ft": "usft ftus ussurveyfoot ussurveyfeet",
    "in": "in inch inches pulgadas pouces polegadas pollici zoll",
}
LENGTH_OF = {word: unit for unit, words in _LENGTH_WORDS.items() for word in words.split()}
_FILLERS = "to of the del della di al dal e and kpa bgl pc utc de du da do la le des der en em"

# For each role, groups of names. A name of an earlier group wins over one of a later group.
_NAMES = {
    "x": (
        "x easting eastings east est e coordx xcoord utmx utme xutm coordinatax coordinataest "
        "pointx este leste ost rechtswert ostwert abscisse coordenadax coordonneex xkoordinate",
        "lon long longitude longitudine lng longitud lange laenge langengrad",
    ),
    "y": (
        "y northing northings north nord n coordy ycoord utmy utmn yutm coordinatay coordinatanord "
        "pointy norte hochwert nordwert ordonnee coordenaday coordonneey ykoordinate",
        "lat latitude latitudine latitud breite breitengrad",
    ),
    "cover": (
        "soildepth depthsoil soilthickness cover coverthickness overburden overburdenthickness "
        "driftthickness spessorecoltre spessorecopertura spessoresuolo espesorsuelo epaisseursol "
        "epaisseurcouverture espessurasolo bodenmachtigkeit uberdeckung",
    ),
    "depth": (
        "depth thickness profondita prof spessore profundidad espesor profondeur epaisseur tiefe "
        "teufe machtigkeit profundidade espessura",
    ),
    "hole_depth": (
        "totaldepth finaldepth holedepth boreholedepth drilleddepth enddepth depthhole depthtotal "
        "eoh td profonditatotale profonditaforo profundidadtotal profundidadfinal "
        "profondeurtotale profondeurfinale endteufe endtiefe bohrtiefe profundidadetotal "
        "profundidadefinal",
    ),
    "ground": (
        "ground groundlevel groundelevation gl surface surfacelevel surfaceelevation collar "
        "collarelevation quotaterreno quotapianocampagna quotaboccaforo cotaterreno cotaboca "
        "coteterrain cotetn altitudeterrain gelandehohe gelaendehoehe gok ansatzhohe",
    ),
    "height": ("elevation elev z level rl altitude altitud quota cota cote hohe hoehe",),
    "top": ("top from depthfrom fromdepth topdepth depthtop da tetto desde de toit von topo",),
    "base": ("base to bottom depthbase basedepth bottomdepth a letto hasta bis ate",),
    "stratum": (
        "description lithology stratum material geology descrizione litologia descripcion "
        "lithologie beschreibung descricao",
    ),
    "name": (
        "name id hole holeid borehole boreholeid bh site point nome sondaggio codice sigla nombre "
        "sondeo nom sondage forage bohrung bezeichnung sondagem furo",
    ),
    "landslide": (
        "landslide landslides slide failed frana frane deslizamiento glissement rutschung "
        "deslizamento",
    ),
    "time": (
        "datetime timestamp dataora dataorario tempo fechahora dateheure datahora zeitstempel "
        "datumzeit datumuhrzeit validtime referencetimestamp messdatum yyyymmdd yyyymmddhh "
        "aaaammjj aaaammjjhh",
        "date data giorno day fecha datum dia jour tag",
        "time ora orario hour hora heure zeit uhrzeit tiempo temps t elapsed elapsedtime",
    ),
    "year": ("year yr yyyy yy anno ano annee an jahr aaaa",),
    "month": ("month mon mo mese mes mois monat",),
    "day": ("day dd dy giorno gg dia jour jj tag",),
    "day_of_year": ("doy dayyear julianday jday",),
    "clock": (
        "time ora orario hour ore hr hh hhmm hrmn hourminute hora heure zeit uhrzeit stunde",
    ),
    "minute": ("minute minutes min mi mn minuto minuti minutos",),
    "second": ("second seconds sec ss secondo segundo seconde sekunde",),
    "duration": ("duration durata duracion duree dauer duracao",),
    "rain": (
        "rain rainfall precipitation precip prcp pioggia precipitazione precipitazioni prec "
        "raindepth lluvia precipitacion pluie precipitations niederschlag regen chuva precipitacao "
        "hourlyprecipitation hourlyprecip",
        "intensity intensita rainintensity rainfallintensity rainrate intensitapioggia intensidad "
        "intensite intensitat intensidade cumulative cumulativerain cumulativerainfall cumulata "
        "pioggiacumulata raintotal totalrain cumul acumulado acumulada",
    ),
    "amount": ("value valore valor valeur wert messwert depth total amount p rr pr tp pcp",),
    "tips": ("tips tipcount count counts pulses basculate impulse kippungen",),
    "suction": (
        "suction matricsuction tension soilwatertension suzione succion saugspannung succao",
        "value valore valor valeur wert messwert",
    ),
    "water_content": (
        "watercontent volumetricwatercontent vwc wc theta moisture soilmoisture umidita humedad "
        "humidite wassergehalt bodenfeuchte umidade",
        "value valore valor valeur wert messwert",
    ),
    "level": (
        "head pressurehead pressure porepressure level waterlevel waterdepth depthwater "
        "livello soggiacenza quotafalda livellofalda pressione nivel nivelagua presion niveau "
        "niveaueau pression wasserstand druck pressao",
        "value valore valor valeur wert messwert depth profondita profundidad profondeur tiefe "
        "profundidade",
    ),
    "station": (
        "station stazione siteno site gauge name stationid stationsid stationabbr stationname stn "
        "locationid estacion estacao numposte",
    ),
    "valid": ("valido valid valide gultig",),
    "parameter": ("parameter parametro parametre variable variabile element datatype",),
    "unit": ("unit units uom unita unitamisura unidad unidade unite einheit",),
}
ROLES = {role: [set(group.split()) for group in groups] for role, groups in _NAMES.items()}

# Words that count wherever they stand in a header. They are matched against `phrase`.
RAIN = re.compile(
    r"\b(rain|precip|prcp|prec\b|ppt\b|piogg|lluvia|pluie|pluvio|chuva|regen)|niederschl|neerslag"
)
RUNNING = re.compile(
    r"cumul|kumul|\b(acc?um|acc|cum|running|progressiv\w*|counter|since|bucket|ytd)\b|zahler"
)
ROCK = re.compile(
    r"\b(bed ?rock|rock ?head|rock|substrat\w*|roccia|roca|roche|rocher|rocha|fels\w*|"
    r"festgestein\w*|\w+bedrock|\w*rockhead\w*|rockdepth|depthrock|bedrock\w+|\w+(to|of)rock|"
    r"(reached|hit)rock|rockreached)\b"
)
_SIDES = {
    "start": re.compile(
        r"\b(start\w*|begin\w*|from|inizi\w+|dalle|desde|inici\w+|debut|von)\b|anfang|beginn"
        r"|^(da|dal|de|du)$"
    ),
    "end": re.compile(
        r"\b(end|ends|ending|ende|endtime|enddate|endzeit|to|until|stop|fine?|finale?|alle|hasta|"
        r"bis|fim|ate)\b|^(a|al|au)$"
    ),
}


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def folded(text: str) -> str:
    return unaccented(text).casefold()


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def uncamelled(text: str) -> str:
    return re.sub(r"(?<=[a-z]{2}|To|Of)(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)


def phrase(text: str) -> str:
    """The words with spaces between them, also those of 'HourlyRain'."""
    return " ".join(words(uncamelled(text)))


def unbracketed(header: str) -> str:
    return re.sub(r"[(\[].*?[)\]]", " ", header)


def plain_name(header: str) -> str:
    """A header without its case, accents, punctuation and unit."""
    named = words(unbracketed(header)) or words(header)
    unit = next((n for n, word in enumerate(named) if n and word in LENGTH_OF), len(named))
    return "".join(named[:1] + [word for word in named[1:unit] if word not in _FILLERS.split()])


def is_called(header: str, *roles: str) -> bool:
    name = plain_name(header)
    return any(name in group for role in roles for group in ROLES[role])


def length_unit(text: str) -> str | None:
    return LENGTH_OF.get("".join(words(text)))


def side_of(header: str) -> str | None:
    """'start' or 'end', if the header says which end of an interval its times mark."""
    # In 'time from start' the word names the origin of elapsed time.
    text = re.sub(r"\b(from|since|after) (the )?(\w+ )?(start|beginning)\b", "", phrase(header))
    bare = phrase(unbracketed(header))
    sides = [
        s
        for s, rule in _SIDES.items()
        if rule.search(text) or (len(bare) < 4 and rule.search(bare))
    ]
    return sides[0] if len(sides) == 1 else None


def without_side(header: str) -> str:
    return _SIDES["end"].sub("", _SIDES["start"].sub("", phrase(unbracketed(header))))
