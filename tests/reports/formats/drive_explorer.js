// Uses the explorer as a reader would, and leaves what it showed in the element #seen.
(async () => {
  const get = (id) => document.getElementById(id);
  const chart = get("chart");
  const pause = () => new Promise((resume) => setTimeout(resume, 400));
  const seen = { errors: [] };
  addEventListener("error", (event) => seen.errors.push(event.message));
  addEventListener("securitypolicyviolation", (event) => seen.errors.push(event.blockedURI));

  function pick(id, value) {
    get(id).value = value;
    for (const type of ["input", "change"]) get(id).dispatchEvent(new Event(type));
  }

  async function click(x, y) {
    await pause();
    const { xaxis, yaxis } = chart._fullLayout;
    const area = chart.querySelector(".nsewdrag");
    const box = area.getBoundingClientRect();
    const place = { bubbles: true, clientX: box.left + xaxis.d2p(x), clientY: box.top + yaxis.d2p(y) };
    for (const type of ["mousemove", "mousedown", "mouseup"]) {
      area.dispatchEvent(new MouseEvent(type, { ...place, buttons: Number(type === "mousedown") }));
    }
    await pause();
  }

  const press = (key) => chart.dispatchEvent(new KeyboardEvent("keydown", { key }));

  async function look(name) {
    await pause();
    seen[name] = {
      traces: chart.data.map(({ name, x, y, z }) => ({ name, x, y, z })),
      texts: [...chart.querySelectorAll("text")].map((text) => text.textContent),
      heading: get("heading").textContent,
      statement: get("found").hidden ? null : get("statement").textContent,
      values: Object.fromEntries([...document.querySelectorAll("dd")].map((dd) => [dd.dataset.column, dd.textContent])),
      remarks: get("remarks").textContent,
      caption: get("caption").textContent,
    };
  }

  try {
    await look("opened");
    pick("set-sd", 2);
    pick("set-alpha", 1);
    await click(chart.data[1].x[2], chart.data[1].y[2]);
    await look("clicked");
    navigator.clipboard.writeText = async (text) => (seen.copied = text);
    get("copy").click();
    press("ArrowRight");
    press("ArrowDown");
    await look("keyed");
    for (let step = 0; step < 4; step++) press("ArrowLeft");
    await look("unsolved");
    pick("answer", "n");
    pick("color", "sd");
    pick("kind", "heat");
    await click(3, 1);
    await look("heat");
    seen.unlabelled = [...document.querySelectorAll("select, input")].filter((control) => !control.labels.length).length;
    seen.focusable = chart.tabIndex === 0;
    pick("analysis", 1);
    await look("labels");
    pick("x", "sd");
    await look("legend");
    pick("analysis", 2);
    pick("color", "");
    pick("set-scenarios", 1);
    await look("overridden");
    pick("analysis", 3);
    pick("x", "sd");
    pick("color", "power_type");
    pick("set-contrast", 1);
    await look("family");
    pick("analysis", 4);
    await look("single");
    pick("analysis", 5);
    await look("empty");
    seen.marked = document.querySelectorAll("body img, body b, #chart a").length;
  } catch (error) {
    seen.errors.push(error.stack);
  }
  document.body.replaceChildren(Object.assign(document.createElement("pre"), { id: "seen", textContent: JSON.stringify(seen) }));
})();
