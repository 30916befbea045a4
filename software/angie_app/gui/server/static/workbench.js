// The little that must happen in the browser: axis labels, zooming by keyboard, copying, leaving.
const angie = {
  unsaved: false, // whether a capture runs, or its recording has not been saved

  tick(value) {
    if (typeof value !== "number" || !Number.isFinite(value)) return "–";
    const short = Number(value.toPrecision(5));
    const size = Math.abs(short);
    return size && (size < 1e-3 || size >= 1e6) ? short.toExponential() : String(short);
  },

  power(exponent) {
    return angie.tick(Number((10 ** exponent).toPrecision(3)));
  },

  zoom(id, event) {
    const chart = getElement(id).chart;
    const shown = chart.getOption().dataZoom?.[0];
    // For each key: the factor on the width in view, and the shift in widths.
    const moves = {
      "+": [0.5, 0], "=": [0.5, 0], "-": [2, 0], 0: [Infinity, 0],
      ArrowLeft: [1, -0.25], ArrowRight: [1, 0.25],
    };
    if (!shown || !(event.key in moves) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const [factor, shift] = moves[event.key];
    const before = shown.end - shown.start;
    const width = Math.min(100, Math.max(0.001, before) * factor);
    const middle = shown.start + before * (0.5 + shift);
    const start = Math.max(0, Math.min(100 - width, middle - width / 2));
    chart.dispatchAction({ type: "dataZoom", start, end: start + width });
  },

  async copy(id) {
    const lines = [...document.getElementById(id).children].map((line) => line.textContent);
    await navigator.clipboard.writeText(lines.join("\n"));
    Quasar.Notify.create({ message: "Copied", timeout: 1000 });
  },
};

addEventListener("beforeunload", (event) => angie.unsaved && event.preventDefault());
addEventListener("pagehide", () => window.did_handshake && emitEvent("leaving"));
