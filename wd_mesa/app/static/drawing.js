// What the pictures of a run and of many runs share: sizes, ticks, text, lines and dots.

const INK = "#1c2530", FAINT = "#566270", GRID = "#e6e9ed", MARK = "#c4161c";

const written = (value) => String(+value.toPrecision(12));

function ticks(low, high, most, least = 0) {
  const rough = Math.max((high - low) / most, least), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9), count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: Math.max(0, Math.min(count, 20)) }, (_, k) => (first + k) * step);
}

class Drawing {
  // Take the sizes from the canvas's frame, and say whether there is room to draw.
  measure(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas.parentElement, style = getComputedStyle(canvas);
    Object.assign(this, { width, height, ratio: window.devicePixelRatio || 1, em: parseFloat(style.fontSize), font: style.fontFamily });
    return width >= 100 && height >= 100;
  }

  cleared(canvas) {
    Object.assign(canvas, { width: Math.round(this.width * this.ratio), height: Math.round(this.height * this.ratio) });
    const pen = canvas.getContext("2d");
    pen.scale(this.ratio, this.ratio);
    return pen;
  }

  // On whole pixels of the screen, or seams would show between neighbours.
  block(pen, left, top, right, bottom, colour) {
    const [x, y, x2, y2] = [left, top, right, bottom].map((edge) => Math.round(edge * this.ratio) / this.ratio);
    pen.fillStyle = colour;
    pen.fillRect(x, y, x2 - x, y2 - y);
  }

  dashed(pen, points, colour, width) {
    pen.setLineDash([5, 4]);
    this.line(pen, points, colour, width);
    pen.setLineDash([]);
  }

  text(pen, words, x, y, { align = "left", colour = FAINT, bold = false, most, halo } = {}) {
    pen.font = `${bold ? 500 : 400} ${0.9 * this.em}px ${this.font}`;
    Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
    while (most && words.length > 1 && pen.measureText(words).width > most) words = words.slice(0, -2) + "…";
    if (halo) {
      Object.assign(pen, { strokeStyle: "white", lineWidth: 0.3 * this.em, lineJoin: "round" });
      pen.strokeText(words, x, y);
    }
    pen.fillText(words, x, y);
  }

  line(pen, points, colour, width) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  }

  dot(pen, x, y, radius, colour) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
}
