// Waits for the page's chart, and then prints what a reader of it would see.
const timer = setInterval(() => {
  const box = document.querySelector("[data-state=interactive]");
  if (!box) return;
  clearInterval(timer);

  const area = box.querySelector("[_echarts_instance_]");
  const chart = echarts.getInstanceByDom(area);
  const drawn = chart.getZr().storage.getDisplayList(true);
  chart.dispatchAction({ type: "showTip", seriesIndex: 0, dataIndex: 1 });

  const edge = box.getBoundingClientRect().right;
  const seen = {
    Texts: drawn.filter((shape) => shape.type === "tspan").map((shape) => shape.style.text),
    Bars: drawn.filter((shape) => shape.name === "item").map((bar) => [bar.shape.y, -bar.shape.height]),
    Tooltip: area.innerText,
    Legend: area.previousSibling.textContent,
    Cut: [...box.querySelectorAll("span")].some((entry) => entry.getBoundingClientRect().right > edge),
  };
  document.body.textContent = `seen: ${JSON.stringify(seen)}\n`;
}, 10);
