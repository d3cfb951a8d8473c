(() => {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // Under RequireJS, ECharts registers as a module and sets no global. RequireJS checks no hash,
  // so a script that has one is fetched, and run where it cannot see RequireJS.
  const download = (src, integrity) => new Promise((done, failed) => {
    if (!(window.define?.amd && window.requirejs)) {
      const checked = integrity ? { integrity, crossOrigin: "anonymous" } : {};
      document.head.append(make("script", { ...checked, src, onload: () => done(window.echarts), onerror: failed }));
    } else if (integrity) {
      fetch(src, { integrity }).then((response) => response.text()).then((code) => {
        const exports = {};
        new Function("exports", "module", code)(exports, { exports });
        done(exports);
      }).catch(failed);
    } else {
      window.requirejs([src], done, failed);
    }
  });
  const loads = (window.riskaviECharts ??= {});
  const load = ({ script, integrity = "" }) => (loads[script + integrity] ??= download(script, integrity));

  const number = (v) =>
    v && Math.abs(Math.log10(Math.abs(v))) > 5 ? (+v.toPrecision(6)).toExponential() : `${+v.toPrecision(10)}`;

  const legendRows = (echarts, option, width) => {
    let rows = option.visualMap ? 0 : 1;
    let used = 0;
    for (const name of new Set(option.legend?.show ? option.series.map((s) => s.name).filter(Boolean) : [])) {
      const entry = 42 + echarts.format.getTextRect(name, "12px sans-serif").width;
      if (used && used + entry > width) [rows, used] = [rows + 1, 0];
      used += entry;
    }
    return rows;
  };

  // A tooltip is made of elements, so that no label is read as HTML.
  const tooltip = (option) => ({ seriesName, value }) => {
    const along = (a, v, unnamed) => `${a.name || unnamed}: ${a.data ? a.data[v] : number(v)}`;
    const map = option.visualMap;
    const heading = map ? `${seriesName}: ${map.pieces ? map.pieces[value[2]].label : number(value[2])}` : seriesName;
    const tip = make("div", { style: "max-width:260px;white-space:normal;overflow-wrap:anywhere" });
    const named = option.series.some((s) => s.name === seriesName); // ECharts makes up a name for the others
    if (map || named) tip.append(make("b", { textContent: heading }));
    for (const textContent of [along(option.xAxis, value[0], "x"), along(option.yAxis, value[1], "y")]) {
      tip.append(make("div", { textContent }));
    }
    return tip;
  };

  // The entries of a heat map's legend: a colour for each name, or the ramp between its ends.
  const mapLegend = ({ visualMap: map, series }) => {
    if (!map) return [];
    const swatch = (background, width) =>
      make("span", { style: `display:inline-block;width:${width}px;height:12px;margin:0 5px;background:${background}` });
    const entry = (...parts) => {
      const span = make("span", { style: "min-width:0;overflow-wrap:anywhere" });
      span.append(...parts);
      return span;
    };
    const colours = map.pieces?.map((piece) => entry(swatch(piece.color, 20), piece.label)) ??
      [entry(map.text[1], swatch(`linear-gradient(to right,${map.inRange.color})`, 120), map.text[0])];
    return [entry(`${series[0].name}:`), ...colours];
  };

  // A logarithmic axis has the ticks of the static picture.
  const ticked = (a) => {
    const customValues = a.type === "log" ? a.labelled : undefined;
    const labels = a.data ? { interval: (i) => a.labelled?.includes(i) ?? true } : { formatter: number, customValues };
    return { axisLabel: { hideOverlap: true, ...labels }, axisTick: { customValues }, splitLine: { customValues } };
  };

  // A fourth number in a cell is its opacity.
  const faded = ({ series, veils }) => {
    const cell = (item) => (item.length > 3 ? { value: item.slice(0, 3), itemStyle: { opacity: item[3] } } : item);
    const own = series?.map((s) => (s.type === "heatmap" ? { ...s, data: s.data.map(cell) } : s));
    return veils ? [...(own ?? []), ...veils] : own;
  };

  // The title is an element and the legend wraps, so that both fit a narrow screen.
  const fitted = (option, width, rows) => {
    const narrow = width < 500;
    const scrolls = rows > 6;
    return {
      ...option,
      title: undefined,
      series: faded(option),
      tooltip: { ...option.tooltip, confine: true, formatter: tooltip(option) },
      toolbox: narrow ? undefined : option.toolbox,
      legend: { ...option.legend, type: scrolls ? "scroll" : "plain", width: width - (narrow ? 20 : 90) },
      grid: { ...option.grid, top: 18 + 24 * (scrolls ? 1 : rows), right: narrow ? 16 : 30 },
      xAxis: { ...option.xAxis, ...ticked(option.xAxis) },
      yAxis: { ...option.yAxis, ...ticked(option.yAxis) },
    };
  };

  const addSlider = (panel, slider, moved) => {
    const input = make("input", { type: "range", min: 0, max: slider.labels.length - 1, value: 0 });
    const label = make("output");
    const row = make("div", { style: "display:flex;gap:12px;align-items:center;padding:0 16px 8px" });
    const widest = slider.labels.reduce((most, text) => Math.max(most, text.length), 0);
    input.style = "flex:1;min-width:0;height:32px;accent-color:#0072b2";
    label.style = `width:${widest}ch;max-width:50%;overflow-wrap:anywhere`;
    input.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes the arrow keys
    input.disabled = slider.labels.length < 2;
    input.setAttribute("aria-label", slider.name);
    const relabel = () => input.setAttribute("aria-valuetext", (label.textContent = slider.labels[input.value]));
    input.oninput = () => {
      relabel();
      moved(+input.value);
    };
    relabel();
    row.append(label, input);
    panel.append(row);
  };

  const enliven = (echarts, box, panel) => {
    const slider = JSON.parse(box.dataset.slider ?? "null");
    const options = [JSON.parse(box.dataset.option), ...(slider?.options ?? [])];
    const title = make("div", { style: "padding:8px 12px 2px;overflow-wrap:anywhere" });
    const legend = make("div", { style: "display:flex;flex-wrap:wrap;gap:2px 8px;padding:2px 12px 0;font-size:12px" });
    const area = make("div");
    panel.append(title, legend, area);
    box.append(panel);
    const chart = echarts.init(area, null, { width: box.clientWidth || 720, height: 390 });
    let shown = 0;
    const draw = (index) => {
      const width = box.clientWidth || 720;
      const room = width - (width < 500 ? 20 : 90);
      const rows = Math.max(...options.map((option) => legendRows(echarts, option, room)));
      shown = index;
      title.textContent = options[index].title.text;
      legend.replaceChildren(...mapLegend(options[index]));
      chart.resize({ width, height: (width < 500 ? 290 : 366) + 24 * Math.min(rows, 6) });
      chart.setOption(fitted(options[index], width, rows), { notMerge: true });
    };
    draw(0);
    if (slider) addSlider(panel, slider, draw);
    new ResizeObserver(() => box.clientWidth && box.clientWidth !== chart.getWidth() && draw(shown)).observe(box);
  };

  for (const box of document.querySelectorAll(".riskavi-chart[data-option]:not([data-state])")) {
    box.dataset.state = "static";
    const panel = make("div", { style: "background:#fff;color:#222;color-scheme:light;font:15px/1.3 sans-serif" });
    panel.className = "tex2jax_ignore mathjax_ignore"; // a dollar sign in a title is not mathematics
    load(box.dataset).then((echarts) => {
      enliven(echarts, box, panel);
      box.querySelector("img").style.display = "none";
      box.dataset.state = "interactive";
    }).catch(() => panel.remove()); // the picture stays
  }
})();
