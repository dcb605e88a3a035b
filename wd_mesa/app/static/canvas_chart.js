// The base class of both charts: the canvas's size, axis ticks, text, lines and dots.

const INK = "#1c2530", FAINT = "#566270", GRID = "#e6e9ed", HIGHLIGHT = "#c4161c";

const formatNumber = (value) => String(+value.toPrecision(12)); // without rounding noise
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

// Return about `maxCount` round numbers from `low` to `high`, at least `minStep` apart.
function axisTicks(low, high, maxCount, minStep = 0) {
  const roughStep = Math.max((high - low) / maxCount, minStep);
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= roughStep * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: clamp(count, 0, 20) }, (_, k) => (first + k) * step);
}

class CanvasChart {
  constructor(palette) {
    this.palette = palette;
  }

  // Read the size of the canvas's container, and return whether there is room to draw.
  measure(canvas) {
    const style = getComputedStyle(canvas);
    this.width = canvas.parentElement.clientWidth;
    this.height = canvas.parentElement.clientHeight;
    this.pixelRatio = window.devicePixelRatio || 1;
    this.em = parseFloat(style.fontSize);
    this.font = style.fontFamily;
    return this.width >= 100 && this.height >= 100;
  }

  // Resize a canvas, which clears it, and return its context.
  resetCanvas(canvas) {
    canvas.width = Math.round(this.width * this.pixelRatio);
    canvas.height = Math.round(this.height * this.pixelRatio);
    const ctx = canvas.getContext("2d");
    ctx.scale(this.pixelRatio, this.pixelRatio);
    return ctx;
  }

  // Fill a rectangle on whole device pixels, so that no seams show between neighbours.
  rectangle(ctx, left, top, right, bottom, colour) {
    const snap = (edge) => Math.round(edge * this.pixelRatio) / this.pixelRatio;
    ctx.fillStyle = colour;
    ctx.fillRect(snap(left), snap(top), snap(right) - snap(left), snap(bottom) - snap(top));
  }

  text(ctx, text, x, y, { align = "left", colour = FAINT, bold = false, maxWidth, halo } = {}) {
    ctx.font = `${bold ? 500 : 400} ${0.9 * this.em}px ${this.font}`;
    Object.assign(ctx, { textAlign: align, textBaseline: "middle", fillStyle: colour });
    while (maxWidth && text.length > 1 && ctx.measureText(text).width > maxWidth) {
      text = text.slice(0, -2) + "…";
    }
    if (halo) {
      Object.assign(ctx, { strokeStyle: "white", lineWidth: 0.3 * this.em, lineJoin: "round" });
      ctx.strokeText(text, x, y);
    }
    ctx.fillText(text, x, y);
  }

  line(ctx, points, colour, width) {
    Object.assign(ctx, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    ctx.beginPath();
    for (const [x, y] of points) ctx.lineTo(x, y);
    ctx.stroke();
  }

  dashedLine(ctx, points, colour, width) {
    ctx.setLineDash([5, 4]);
    this.line(ctx, points, colour, width);
    ctx.setLineDash([]);
  }

  dot(ctx, x, y, radius, colour) {
    ctx.fillStyle = colour;
    ctx.beginPath();
    ctx.arc(x, y, radius, 0, 2 * Math.PI);
    ctx.fill();
  }
}
