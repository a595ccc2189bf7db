// Draws each section at the slider's time: true scale, then by depth, then FS under the rain.
const WIDTH = 900, SCALE = 2, LEFT = 58, RIGHT = 830;
const SLIP = "#d55e00", SPRING = "#009e73", WATER_TABLE = [8, 48, 107], RAIN = "#56b4e988";
const STOPS = COLOURS.head.map((hex) => [1, 3, 5].map((at) => parseInt(hex.substr(at, 2), 16)));

function headColour(share) {
  const at = ((share + 1) / 2) * (STOPS.length - 1), low = Math.min(Math.floor(at), STOPS.length - 2);
  return STOPS[low].map((part, n) => part + (STOPS[low + 1][n] - part) * (at - low));
}
const PALETTE = Array.from({ length: 256 }, (_, code) => {
  const root = code / 127.5 - 1;
  return headColour(root * Math.abs(root));
});

function axis(from, to, start, end) {
  const place = (value) => start + ((value - from) / (to - from)) * (end - start);
  place.value = (pixel) => from + ((pixel - start) / (end - start)) * (to - from);
  const low = Math.min(from, to), high = Math.max(from, to), rough = (high - low) / (Math.abs(end - start) / 55 + 1);
  const power = 10 ** Math.floor(Math.log10(rough)), step = power * [1, 2, 5, 10].find((m) => m * power >= rough);
  place.ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) place.ticks.push(+(n * step).toPrecision(10));
  return Object.assign(place, { start, end });
}

function timeAxis(end, { linear, ticks }) {
  if (!linear) return axis(0, end || 1, LEFT, RIGHT);
  const place = (hours) => LEFT + ((RIGHT - LEFT) * Math.asinh(hours / linear)) / Math.asinh(end / linear);
  return Object.assign(place, { ticks, start: LEFT, end: RIGHT });
}

class SectionPicture {
  constructor(canvas, data) {
    this.pen = canvas.getContext("2d");
    this.data = data;
    this.head = Uint8Array.from(atob(data.head), (letter) => letter.charCodeAt(0));
    const first = data.x[0], last = data.x.at(-1), top = Math.max(...data.ground);
    const bottom = Math.min(...data.ground.map((z, n) => z - data.cover[n]));
    const perMetre = Math.min((RIGHT - LEFT) / (last - first), 230 / (top - bottom));
    this.profile = [axis(first, last, LEFT, LEFT + perMetre * (last - first)), axis(top - 235 / perMetre, top, 255, 20)];
    this.depth = [axis(first, last, LEFT, RIGHT), axis(0, 1.05 * Math.max(...data.cover), 300, 470)];
    this.history = [timeAxis(data.hours.at(-1), data.timeAxis), axis(...data.fsRange, 650, 520)];
  }

  along(values, x) {
    const { x: stations } = this.data;
    const at = ((x - stations[0]) / (stations.at(-1) - stations[0])) * (stations.length - 1);
    const low = Math.max(0, Math.min(Math.floor(at), stations.length - 2));
    return [values[low] + (values[low + 1] - values[low]) * (at - low), low, at - low];
  }

  // The pressure field, pixel by pixel. depthOf turns the panel's vertical value into a depth.
  field(frame, [across, down], depthOf) {
    const { levels, cover, ground, x: stations } = this.data;
    const top = Math.min(down.start, down.end), rows = SCALE * Math.abs(down.end - down.start);
    const image = this.pen.createImageData(Math.round(SCALE * (across.end - across.start)) || 1, rows);
    const wetBefore = new Int8Array(rows).fill(-1);
    for (let column = 0; column < image.width; column++) {
      const x = across.value(across.start + column / SCALE), [thick, low, share] = this.along(cover, x);
      const surface = this.along(ground, x)[0], base = (frame * stations.length + low) * levels;
      const code = (level) => this.head[base + level] * (1 - share) + this.head[base + levels + level] * share;
      let wetAbove = -1;
      for (let row = 0; row < rows; row++) {
        const depth = depthOf(down.value(top + row / SCALE), surface);
        let colour = depth < 0 ? [255, 255, 255] : [217, 217, 217], wet = -1;
        if (depth >= 0 && depth <= thick) {
          const at = Math.sqrt(depth / thick) * (levels - 1), level = Math.min(Math.floor(at), levels - 2);
          const value = code(level) + (code(level + 1) - code(level)) * (at - level);
          wet = value > 126.5 ? 1 : 0;
          const crossed = wetAbove === 1 - wet || wetBefore[row] === 1 - wet;
          colour = crossed ? WATER_TABLE : PALETTE[Math.round(value)];
        }
        wetAbove = wetBefore[row] = wet;
        image.data.set([...colour, 255], 4 * (row * image.width + column));
      }
    }
    this.pen.putImageData(image, SCALE * across.start, SCALE * top);
  }

  line(points, colour, width, dashes = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    pen.setLineDash(dashes);
    pen.beginPath();
    points.forEach((point, n) => point && (points[n - 1] ? pen.lineTo(...point) : pen.moveTo(...point)));
    pen.stroke();
  }

  text(words, x, y, align = "center", upright = true) {
    const { pen } = this;
    pen.save();
    Object.assign(pen, { fillStyle: "#222222", textAlign: align, textBaseline: "middle", font: "12px system-ui, sans-serif" });
    pen.translate(x, y);
    if (!upright) pen.rotate(-Math.PI / 2);
    pen.fillText(words, 0, 0, 220);
    pen.restore();
  }

  frame([across, down], nameAcross, nameDown) {
    const bottom = Math.max(down.start, down.end), top = Math.min(down.start, down.end);
    this.line([[LEFT, top], [LEFT, bottom], [across.end, bottom]], "#444444", 1);
    across.ticks.forEach((tick) => this.text(tick, across(tick), bottom + 11));
    down.ticks.forEach((tick) => this.text(tick, LEFT - 6, down(tick), "right"));
    this.text(nameAcross, (across.start + across.end) / 2, bottom + 27);
    this.text(nameDown, 10, (top + bottom) / 2, "center", false);
  }

  panel(frame, axes, byDepth) {
    const { data } = this, [across, down] = axes;
    const onGround = (x) => [across(x), down(byDepth ? 0 : this.along(data.ground, x)[0])];
    this.field(frame, axes, byDepth ? (depth) => depth : (z, surface) => surface - z);
    this.line(data.x.map(onGround), "#444444", 0.8);
    this.line(data.surfaces[frame].map((point) => [across(point[0]), down(point[byDepth ? 2 : 1])]), SLIP, 2.5);
    for (const [from, to] of data.springs[frame]) {
      this.line([from, ...data.x.filter((x) => x > from && x < to), to].map(onGround), SPRING, 4);
    }
    this.frame(axes, byDepth ? "Distance (m)" : "Distance (m), true scale", byDepth ? "Depth below ground (m)" : "Elevation (m)");
  }

  legend() {
    const limit = this.data.headLimit, scale = axis(-limit, limit, 470, 300);
    for (let y = 300; y <= 470; y++) this.line([[838, y], [850, y]], `rgb(${headColour(scale.value(y) / limit)})`, 1.5);
    scale.ticks.forEach((tick) => this.text(tick, 854, scale(tick), "left"));
    this.text("Pressure head (m)", 890, 385, "center", false);
    [["critical surface", SLIP, 2.5], ["seepage face", SPRING, 4], ["water table", `rgb(${WATER_TABLE})`, 1]].forEach(([name, ...style], n) => {
      this.line([[470 + 125 * n, 8], [490 + 125 * n, 8]], ...style);
      this.text(name, 496 + 125 * n, 8, "left");
    });
  }

  timeline(frame) {
    const { data, pen } = this, [across, down] = this.history, [edges, rates] = data.rain;
    if (rates.some((rate) => rate > 0)) {
      const rain = axis(0, 2 * Math.max(...rates), down.end, down.start);
      pen.fillStyle = RAIN;
      rates.forEach((rate, n) => pen.fillRect(across(edges[n]), down.end, across(edges[n + 1]) - across(edges[n]), rain(rate) - down.end));
      rain.ticks.forEach((tick) => this.text(tick, RIGHT + 8, rain(tick), "left"));
      this.text("Rain (mm/h)", 890, 585, "center", false);
    }
    const point = (hour, fs) => (fs === null ? null : [across(hour), Math.max(down(fs), down.end)]);
    this.line([[LEFT, down(1)], [RIGHT, down(1)]], SLIP, 1, [4, 3]);
    data.curves.forEach(([name, values], n) => {
      const colour = COLOURS.series[n % COLOURS.series.length], x = LEFT + 10 + 150 * n;
      this.line(values.map((fs, step) => point(data.curveHours[step], fs)), colour, 1.8);
      this.line([[x, 512], [x + 18, 512]], colour, 1.8);
      this.text(name.slice(0, 20), x + 23, 512, "left");
    });
    const now = across(data.hours[frame]), mark = point(data.hours[frame], data.fs[frame]);
    this.line([[now, down.start], [now, down.end]], "#0072b2", 1.2);
    pen.fillStyle = "#0072b2";
    if (mark) pen.fillRect(mark[0] - 4, mark[1] - 4, 8, 8);
    this.frame(this.history, data.timeAxis.label, "Factor of safety");
  }

  draw(frame) {
    this.pen.setTransform(SCALE, 0, 0, SCALE, 0, 0);
    this.pen.clearRect(0, 0, WIDTH, 690);
    this.panel(frame, this.profile, false);
    this.panel(frame, this.depth, true);
    this.legend();
    this.timeline(frame);
  }
}

for (const view of document.querySelectorAll(".view")) {
  const data = JSON.parse(view.querySelector("script").textContent);
  const picture = new SectionPicture(view.querySelector("canvas"), data), slider = view.querySelector("input");
  const show = () => {
    const frame = slider.valueAsNumber, fs = data.fs[frame];
    const shown = fs === null ? "∞" : (Math.floor(100 * fs + 1e-6) / 100).toFixed(2);
    view.querySelector("output").textContent = `${+data.hours[frame].toFixed(2)} h, FS ${shown}`;
    picture.draw(frame);
  };
  slider.addEventListener("input", show);
  show();
  view.querySelector(".player").hidden = false;
  view.querySelectorAll("details").forEach((still) => (still.open = false));
}
addEventListener("beforeprint", () => document.querySelectorAll(".view details").forEach((still) => (still.open = true)));
