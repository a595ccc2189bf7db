"""The `rainslope` command. Heavy imports wait until a command needs them."""

import atexit
import gc
import shutil
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rainslope import bundle
from rainslope.errors import InputError, plain_errors
from rainslope.progress import say
from rainslope.store import layout

if TYPE_CHECKING:
    from rainslope.config.source import Source

app = typer.Typer(
    help="Where and when rain makes a slope fail.",
    epilog="Exit status: 0 all done, 1 some section failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="The study's YAML file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="a.b=value", help="Override a config key. May be repeated."),
]
SnakemakeOptions = Annotated[
    list[str] | None,
    typer.Argument(metavar="[-- SNAKEMAKE OPTIONS]", help="For example -- --dry-run."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")]
Cores = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Cores to use. By default all.")
]


def _source(config: Path, overrides: list[str] | None) -> "Source":
    from rainslope.config.source import Source

    return Source.read(config).with_overrides(overrides or ())


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rainslope {version('rainslope')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the study.")],
) -> None:
    """Write a commented study, on a synthetic site, that runs at once."""
    example = bundle.EXAMPLE
    files = [path.relative_to(example) for path in sorted(example.rglob("*")) if path.is_file()]
    files = [file for file in files if file.suffix not in (".py", ".pyc")]
    with plain_errors(folder):
        for file in files:
            if (folder / file).exists():
                cure = "Nothing was written. Choose a new folder."
                raise InputError(folder / file, "", "this file exists already", cure)
        for file in files:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(example / file, folder / file)
    import shlex

    print(
        f"Wrote a study. Run it with:\n  rainslope run {shlex.quote(str(folder / 'config.yaml'))}"
    )


@app.command()
def check(config: Config, overrides: Overrides = None) -> None:
    """Read every input and say what was understood. Nothing is computed or written."""
    from rainslope.checks.size import job_size
    from rainslope.checks.study import check_study

    with plain_errors(config.parent):
        checked = check_study(_source(config, overrides), "check")
    findings = checked.findings
    topics = findings.understood | {"Size of the job": job_size(checked)}
    for topic, lines in (topics | {"Warnings": findings.warnings or ["none"]}).items():
        print(topic, *(f"  {line}" for line in lines), sep="\n")


@app.command()
def run(
    config: Config,
    snakemake_options: SnakemakeOptions = None,
    out: Out = Path("results"),
    cores: Cores = None,
    overrides: Overrides = None,
) -> None:
    """Run a study. Only what is new, changed or failed is computed."""
    _launch("run", config, overrides, out, cores, snakemake_options or [])


@app.command()
def calibrate(
    config: Config,
    snakemake_options: SnakemakeOptions = None,
    out: Out = Path("results"),
    cores: Cores = None,
    overrides: Overrides = None,
) -> None:
    """Fit a study's values to its sensors, failures or landslide inventory."""
    _launch("calibrate", config, overrides, out, cores, snakemake_options or [])


def _launch(
    command: str,
    config: Path,
    overrides: list[str] | None,
    out: Path,
    cores: int | None,
    options: list[str],
) -> None:
    from rainslope.pipeline import launch, outcome

    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) is signal.SIG_DFL:  # nohup's choice stands
            signal.signal(ending, lambda number, frame: sys.exit(128 + number))
    with plain_errors(out):
        status = launch.launch(
            lambda: _source(config, overrides), out, cores, options, say, command
        )
        if launch.stops_short(options):
            raise typer.Exit(min(abs(status), 2))
        failures = (outcome.announce if command == "run" else outcome.announce_calibration)(out)
    if status:
        say(f"The run did not finish. The cause is above, and in {out / layout.LOGS}.")
    raise typer.Exit(1 if status else failures)


@app.command()
def paper(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")] = Path("paper"),
    quick: Annotated[bool, typer.Option("--quick", help="Use coarser meshes.")] = False,
) -> None:
    """Reproduce the experiments of Gatti et al. as figures and a table."""
    from rainslope.paper.reproduction import reproduce

    with plain_errors(out):
        reproduce(out, quick)


def main() -> None:
    # A name that the terminal cannot show must not end the run.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Collecting garbage among freshly loaded libraries takes a fifth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    app(prog_name="rainslope")
