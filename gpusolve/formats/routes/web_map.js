// Draws the routes of web_map.py. Names are set as text, never as HTML.
function drawRoutes(map, routes) {
  const COLOURS = ["#222222", "#009e73", "#cc79a7", "#7b3294", "#a6761d", "#56b4e9"];
  const element = (tag, className, text, parent) => {
    const made = L.DomUtil.create(tag, className, parent);
    made.textContent = text;
    return made;
  };
  const describe = (stop, parent) => {
    const entry = element("div", "entry " + stop.action, "", parent);
    element("b", "", stop.name, entry);
    element("div", "", stop.schedule, entry);
    return entry;
  };
  const panel = element("div", "stops", "", document.body);
  const everywhere = [];

  routes.forEach((route, index) => {
    const colour = COLOURS[index % COLOURS.length];
    const layer = L.layerGroup().addTo(map);
    const heading = element("label", "", "", panel);
    const shown = Object.assign(element("input", "", "", heading), { type: "checkbox", checked: true });
    element("span", "", route.name + ": " + route.cost, heading).style.color = colour;
    const list = element("div", "", "", panel);
    shown.onchange = () => {
      shown.checked ? layer.addTo(map) : layer.remove();
      list.hidden = !shown.checked;
    };

    const pickups = new Map();
    const places = new Map(); // stops at one point share a marker
    for (const stop of route.stops) {
      if (stop.action === "pickup") pickups.set(stop.request, stop.point);
      if (stop.action === "delivery" && pickups.has(stop.request)) {
        const style = { className: "pair", color: "#777777", weight: 1.5, dashArray: "3 6" };
        L.polyline([pickups.get(stop.request), stop.point], style).addTo(layer);
      }
      const key = String(stop.point);
      places.has(key) ? places.get(key).push(stop) : places.set(key, [stop]);
      everywhere.push(stop.point);
    }
    const driven = route.stops.filter((stop) => stop.number !== null).map((stop) => stop.point);
    L.polyline(driven, { className: "route", color: colour, weight: 3 }).addTo(layer);

    const markers = new Map();
    for (const [key, stops] of places) {
      const numbers = stops.map((stop) => stop.number ?? "\u00d7");
      const text = numbers.length > 4 ? numbers.slice(0, 3) + ",\u2026" : String(numbers);
      const html = element("span", "stop " + stops[0].action, text);
      const popup = element("div", "", "");
      stops.forEach((stop) => describe(stop, popup));
      const icon = L.divIcon({ html, className: "", iconSize: [0, 0] });
      markers.set(key, L.marker(stops[0].point, { icon }).bindPopup(popup).addTo(layer));
    }
    for (const stop of route.stops)
      describe(stop, list).onclick = () => markers.get(String(stop.point)).openPopup();
  });

  document.title = routes.length === 1 ? routes[0].name : routes.length + " routes";
  map.invalidateSize();
  if (everywhere.length) map.fitBounds(everywhere, { padding: [40, 40], maxZoom: 17 });
}
