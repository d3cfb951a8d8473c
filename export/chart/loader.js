(() => {
  const loads = (window.riskaviECharts ??= {});
  // Under RequireJS, ECharts registers as a module and sets no global.
  const load = (src) => (loads[src] ??= new Promise((done, failed) => {
    if (window.define?.amd && window.requirejs) return window.requirejs([src], done, failed);
    document.head.append(Object.assign(document.createElement("script"), { src, onload: () => done(window.echarts), onerror: failed }));
  }));
  for (const box of document.querySelectorAll(".riskavi-chart[data-option]:not([data-state])")) {
    box.dataset.state = "static";
    const live = document.createElement("div");
    load(box.dataset.script).then((echarts) => {
      const option = JSON.parse(box.dataset.option);
      for (const axis of [option.xAxis, option.yAxis]) {
        if (axis.type !== "category") axis.axisLabel = { formatter: (v) => (v && Math.abs(Math.log10(Math.abs(v))) > 5 ? (+v.toPrecision(6)).toExponential() : `${+v.toPrecision(10)}`) };
      }
      box.append(live);
      const chart = echarts.init(live, null, { width: box.clientWidth || 720, height: 420 });
      chart.setOption(option);
      box.querySelector("img").style.display = "none";
      box.dataset.state = "interactive";
      new ResizeObserver(() => box.clientWidth && chart.resize({ width: box.clientWidth })).observe(box);
    }).catch(() => live.remove()); // the picture stays
  }
})();
