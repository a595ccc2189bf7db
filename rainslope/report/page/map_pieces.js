// The pieces of the screening's maps: see map_pyramid.py. Each holds the hillshade, then each layer.
class MapPieces {
  constructor(map) {
    this.map = map;
    this.present = new Set(map.present);
    this.packed = new Map(Object.entries(map.pieces).map(([key, piece]) => [key, Promise.resolve(piece)]));
    this.fetched = [];
    this.arrivals = new Map();
    window.addMapPiece = (key, piece) => this.arrivals.get(key)?.(piece);
    this.halves = Float32Array.from({ length: 65536 }, (_, bits) => {
      const power = (bits >> 10) & 31, fraction = (bits & 1023) / 1024;
      const size = power === 31 ? (fraction ? NaN : Infinity) : power ? (1 + fraction) * 2 ** (power - 15) : fraction / 16384;
      return bits >> 15 ? -size : size;
    });
  }

  // Null where there is no ground, or where the page was moved away from its folder.
  load(key) {
    if (!this.present.has(key)) return Promise.resolve(null);
    if (!this.packed.has(key)) {
      this.packed.set(key, new Promise((done) => {
        const script = document.createElement("script");
        this.arrivals.set(key, done);
        script.onload = script.onerror = () => { done(null); script.remove(); this.arrivals.delete(key); };
        script.src = `${this.map.folder}/${key}.js`;
        document.head.append(script);
      }));
      if (this.fetched.push(key) > 100) this.packed.delete(this.fetched.shift());
    }
    return this.packed.get(key);
  }

  async values(packed) {
    const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer()), count = planes.length / 2;
    const values = new Float32Array(count);
    for (let n = 0; n < count; n++) values[n] = this.halves[planes[n] | (planes[count + n] << 8)];
    return values;
  }

  // Every layer's value in a cell, from the finest level that can be loaded.
  async at(row, column) {
    const side = this.map.side;
    for (let level = 0; level <= this.map.top; level++) {
      const r = row >> level, c = column >> level, key = `${level}-${Math.floor(r / side)}-${Math.floor(c / side)}`;
      if (!this.present.has(key)) return null;
      const piece = await this.load(key);
      if (piece) {
        const [shade, ...values] = (await Promise.all(piece.map((one) => this.values(one)))).map((all) => all[(r % side) * side + (c % side)]);
        return Number.isNaN(shade) ? null : { level, values };
      }
    }
    return null;
  }

  async picture(key, position) {
    const piece = await this.load(key), layer = this.map.layers[position], side = this.map.side;
    if (!piece) return null;
    const [shade, values] = await Promise.all([this.values(piece[0]), this.values(piece[position + 1])]);
    const colours = layer.colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
    const image = new ImageData(side, side), white = [255, 255, 255], hatch = [[40, 40, 40], [255, 221, 0]];
    for (let n = 0; n < values.length; n++) {
      if (Number.isNaN(shade[n])) continue;
      let rank = 0;
      while (rank < layer.limits.length && values[n] > layer.limits[rank]) rank++;
      const stripe = ((n % side) + Math.floor(n / side)) >> 2 & 1;
      const colour = Number.isNaN(values[n]) ? hatch[stripe] : values[n] === Infinity ? white : colours[rank];
      const light = Math.min(Math.max(0.45 + 0.62 * shade[n], 0.3), 1.05);
      for (let k = 0; k < 3; k++) image.data[4 * n + k] = (0.85 * colour[k] + 38) * light;
      image.data[4 * n + 3] = 255;
    }
    return createImageBitmap(image);
  }
}
