// Words and colours for numbers.

export const count = d3.format(",");
export const percent = d3.format(".0%");
export const plural = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;
export const bitRate = bits => d3.format(".3~s")(Math.round(bits)).replace(/[a-zA-Z]?$/, " $&bit/s");
export const clock = seconds => `${Math.floor(seconds / 60)}:${d3.format("02")(Math.floor(seconds % 60))}`;
export const themeColour = name => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

// Darker as it rises, so that the order does not depend on telling red from green.
export const loadColour = d3.scaleLinear()
  .domain([0, 0.1, 0.4, 0.7, 1])
  .range(["#c5cedb", "#7fcdbb", "#f0b429", "#e8590c", "#a50f15"])
  .clamp(true);

// Greys, so that a link with no limit is not taken for a congested one.
export const unlimitedColour = d3.interpolateRgb("#c5cedb", "#0f172a");

// Under ECMP a hop has several switches.
export const hopName = hop => hop.length > 3 ? `one of ${hop.length}` : hop.join("|");

// The part of a route between its two ToRs.
export function via(route) {
  if (!route) return "no path";
  return route.length > 2 ? route.slice(1, -1).map(hopName).join(", ") : "direct";
}
