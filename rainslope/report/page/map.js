// The screening's map: drawing, moving, and what a click shows. Places are in cells from the north-west.
function startMap(root) {
  const map = JSON.parse(root.querySelector("script").textContent), pieces = new MapPieces(map);
  const find = (selector) => root.querySelector(selector);
  const canvas = find("canvas"), pen = canvas.getContext("2d"), select = find("select"), panel = find("aside");
  const toCells = ([x, y]) => [(x - map.west) / map.cell, (map.north - y) / map.cell];
  const lines = map.sections.map((section) => section.line.map(toCells)), slides = map.landslides.map(toCells);
  const shown = (name) => find(`input[name=${name}]`)?.checked;
  const pictures = new Map();
  let view, picked = null, pending = 0, frame = 0;

  function element(tag, text, parent) {
    const made = parent.appendChild(document.createElement(tag));
    made.textContent = text;
    return made;
  }
  const toScreen = ([x, y]) => [(x - view.x) * view.scale + canvas.clientWidth / 2, (y - view.y) * view.scale + canvas.clientHeight / 2];
  const fromScreen = ([x, y]) => [view.x + (x - canvas.clientWidth / 2) / view.scale, view.y + (y - canvas.clientHeight / 2) / view.scale];
  const wholeScale = () => 0.98 * Math.min(canvas.clientWidth / map.columns, canvas.clientHeight / map.rows);
  const fs = (value) => value === null ? "–" : value >= 100 ? "100 or more" : (Math.floor(100 * value + 1e-4) / 100).toFixed(2);

  function redraw() {
    root.dataset.ready = "no";
    frame ||= requestAnimationFrame(draw);
  }

  function pictureOf(key) {
    const name = `${select.value} ${key}`;
    if (!pictures.has(name)) {
      if (pictures.size > 400) pictures.clear();
      pictures.set(name, null);
      pending++;
      pieces.picture(key, +select.value).then((image) => pictures.set(name, image)).finally(() => { pending--; redraw(); });
    }
    return pictures.get(name);
  }

  // A piece that is not loaded yet is stood in for by its part of a coarser one.
  function drawPiece(level, row, column) {
    const span = map.side << level, [left, top] = toScreen([column * span, row * span]).map(Math.round);
    const [right, bottom] = toScreen([(column + 1) * span, (row + 1) * span]).map(Math.round);
    for (let up = 0; level + up <= map.top && pieces.present.has(`${level}-${row}-${column}`); up++) {
      const image = pictureOf(`${level + up}-${row >> up}-${column >> up}`), part = map.side / (1 << up), mask = (1 << up) - 1;
      if (image) return pen.drawImage(image, (column & mask) * part, (row & mask) * part, part, part, left, top, right - left, bottom - top);
    }
  }

  function stroke(colour, width) {
    for (const [style, extra] of [["white", 2.5], [colour, 0]]) {
      Object.assign(pen, { strokeStyle: style, lineWidth: width + extra, lineJoin: "round", lineCap: "round" }).stroke();
    }
  }

  function label(text, x, y) {
    Object.assign(pen, { font: "12px system-ui, sans-serif", strokeStyle: "white", lineWidth: 3, fillStyle: "black" });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  function draw() {
    const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
    frame = 0;
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    pen.scale(ratio, ratio);
    pen.imageSmoothingEnabled = false;
    const level = Math.min(Math.max(Math.ceil(-Math.log2(view.scale * ratio)), 0), map.top), span = map.side << level;
    const [west, north] = fromScreen([0, 0]), [east, south] = fromScreen([width, height]);
    for (let row = Math.max(Math.floor(north / span), 0); row * span < Math.min(south, map.rows); row++) {
      for (let column = Math.max(Math.floor(west / span), 0); column * span < Math.min(east, map.columns); column++) drawPiece(level, row, column);
    }
    if (shown("landslides")) {
      pen.beginPath();
      for (const [x, y] of slides.map(toScreen)) { pen.moveTo(x + 2.5, y); pen.arc(x, y, 2.5, 0, 7); }
      stroke("black", 1.2);
    }
    if (shown("sections")) lines.forEach((line, n) => {
      pen.beginPath();
      line.forEach((point) => pen.lineTo(...toScreen(point)));
      stroke(picked?.section === n ? "#009e73" : "black", picked?.section === n ? 4 : 2.5);
      const [x, y] = toScreen(line[0]);
      if (lines.length <= 12 || picked?.section === n) label(map.sections[n].name.slice(0, 40), x + 4, y - 5);
    });
    if (picked?.cell) {
      const [x, y] = toScreen(picked.cell.map((n) => n + 0.5)), size = Math.max(view.scale, 8);
      pen.beginPath();
      pen.rect(x - size / 2, y - size / 2, size, size);
      stroke("#009e73", 2);
    }
    const most = 120 / view.scale * map.cell, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((n) => n * power <= most);
    pen.beginPath();
    pen.moveTo(14, height - 14);
    pen.lineTo(14 + metres / map.cell * view.scale, height - 14);
    stroke("black", 2);
    label(metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`, 14, height - 22);
    Object.assign(root.dataset, { ready: pending ? "no" : "yes", level });
  }

  function zoom(factor, at = [canvas.clientWidth / 2, canvas.clientHeight / 2]) {
    const before = fromScreen(at);
    view.scale = Math.min(Math.max(view.scale * factor, wholeScale() / 2), Math.max(80, wholeScale()));
    const after = fromScreen(at);
    move((after[0] - before[0]) * view.scale, (after[1] - before[1]) * view.scale);
  }

  function move(right, down) {
    view.x = Math.min(Math.max(view.x - right / view.scale, 0), map.columns);
    view.y = Math.min(Math.max(view.y - down / view.scale, 0), map.rows);
    redraw();
  }

  function showWhole() {
    view = { x: map.columns / 2, y: map.rows / 2, scale: wholeScale() };
    redraw();
  }

  function showLegend() {
    const layer = map.layers[select.value], legend = find(".legend");
    const entries = layer.labels.map((text, n) => [text, layer.colours[n]]);
    if (layer.never) entries.push([layer.never, "white"]);
    entries.push(["unassessed", "repeating-linear-gradient(135deg, #333 0 3px, #fd0 3px 6px)"]);
    legend.replaceChildren();
    element("b", layer.title + (layer.unit && ` (${layer.unit})`), legend);
    for (const [text, fill] of entries) {
      const entry = element("span", "", legend);
      element("i", "", entry).style.background = fill;
      entry.append(text);
    }
    redraw();
  }

  function worded(layer, value) {
    if (Number.isNaN(value)) return "unassessed";
    if (value === Infinity) return layer.never;
    if (layer.quantity === "class") return layer.labels[value - 1];
    return layer.quantity.startsWith("fs_") ? fs(value) : `${+value.toPrecision(3)} ${layer.unit}`;
  }

  function showPanel(heading, rows) {
    panel.replaceChildren();
    const close = element("button", "×", panel);
    close.ariaLabel = "Close";
    close.onclick = () => pick(null);
    element("b", heading, panel);
    const table = element("table", "", panel);
    for (const [name, value] of rows) {
      const row = element("tr", "", table);
      if (value === undefined) element("th", name, row).colSpan = 2;
      else [name, value].forEach((text) => element("td", text, row));
    }
    panel.hidden = false;
  }

  async function pick(what) {
    picked = what;
    panel.hidden = true;
    find(".picked").replaceChildren();
    redraw();
    if (what?.cell) {
      const [column, row] = what.cell, found = await pieces.at(row, column), rows = [];
      if (picked !== what) return;
      if (found?.level) rows.push([`The worst of ${1 << found.level} × ${1 << found.level} cells: the folder ${map.folder} is missing.`]);
      map.layers.forEach((layer, n) => {
        if (found && layer.case !== map.layers[n - 1]?.case) rows.push([layer.case || "The ground"]);
        if (found) rows.push([layer.title, worded(layer, found.values[n])]);
      });
      const [x, y] = [map.west + (column + 0.5) * map.cell, map.north - (row + 0.5) * map.cell];
      showPanel(`E ${x.toFixed(0)}, N ${y.toFixed(0)}`, found ? rows : [["There is no ground here."]]);
    } else if (what) {
      const section = map.sections[what.section], view = document.getElementById(`view-${section.view}`);
      showPanel(`Section ${section.name}`, section.fs_min === null ? [["It is unassessed."]] : [
        [`${section.scenario}, ${section.method}`], ["Lowest FS", fs(section.fs_min)], ["FS before the rain", fs(section.fs_initial)],
        ["Time of failure", section.t_failure_h === null ? "does not fail" : `${section.t_failure_h.toFixed(1)} h`],
      ]);
      if (view) {
        find(".picked").append(view.querySelector("img").cloneNode());
        element("a", "Follow it through the storm", panel).href = `#${view.id}`;
      }
    }
  }

  function click([x, y]) {
    const distance = (line) => Math.min(...line.slice(1).map((end, n) => {
      const [ax, ay] = toScreen(line[n]), [bx, by] = toScreen(end), dx = bx - ax, dy = by - ay;
      const along = Math.min(Math.max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0), 1);
      return Math.hypot(x - ax - along * dx, y - ay - along * dy);
    }));
    const distances = shown("sections") ? lines.map(distance) : [], nearest = Math.min(...distances);
    const cell = fromScreen([x, y]).map(Math.floor);
    const onMap = cell[0] >= 0 && cell[1] >= 0 && cell[0] < map.columns && cell[1] < map.rows;
    pick(nearest < 5 ? { section: distances.indexOf(nearest) } : onMap ? { cell } : null);
  }

  let drag = null;
  canvas.onpointerdown = (event) => { drag = { at: [event.clientX, event.clientY], moved: 0 }; canvas.setPointerCapture(event.pointerId); };
  canvas.onpointermove = (event) => {
    if (!drag) return;
    const step = [event.clientX - drag.at[0], event.clientY - drag.at[1]];
    drag = { at: [event.clientX, event.clientY], moved: drag.moved + Math.hypot(...step) };
    move(...step);
  };
  canvas.onpointerup = (event) => { if (drag?.moved < 4) click([event.offsetX, event.offsetY]); drag = null; };
  canvas.onpointercancel = () => { drag = null; };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(2 ** (-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / (event.deltaMode ? 6 : 200), 1)), [event.offsetX, event.offsetY]);
  }, { passive: false });
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    if (step) { event.preventDefault(); move(...step); }
  };
  find("button[name=in]").onclick = () => zoom(2);
  find("button[name=out]").onclick = () => zoom(0.5);
  find("button[name=whole]").onclick = showWhole;
  root.querySelectorAll("input").forEach((box) => { box.onchange = redraw; });
  select.onchange = showLegend;
  window.addEventListener("resize", redraw);

  map.layers.forEach((layer, n) => { element("option", layer.title + (layer.case && `: ${layer.case.slice(0, 60)}`), select).value = n; });
  root.hidden = false;
  showWhole();
  showLegend();
}

if (window.DecompressionStream) document.querySelectorAll("#map").forEach(startMap);
