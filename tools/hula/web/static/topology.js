// The drawing of the fabric.

import {loadColour, plural, unlimitedColour} from "./format.js";
import {halfLink, placeNodes} from "./layout.js";
import {colourOf, direction, traffic} from "./ports.js";

const LETTER_WIDTH = 0.68; // Of the font's size, roughly.
const longest = nodes => d3.max(nodes, node => node.name.length) || 1;
const gradient = colour => `linear-gradient(to right, ${d3.ticks(0, 1, 10).map(colour).join(", ")})`;

export class Topology {
  constructor(network, onChoose) {
    this.network = network;
    this.onChoose = onChoose;
    this.view = {ports: [], exits: [], route: [], dead: [], chosen: null};
    this.svg = d3.select("#topology");
    const scene = this.svg.append("g");
    for (const layer of ["tiers", "halos", "links", "hosts", "switches", "queues"]) {
      this[layer] = scene.append("g").attr("class", layer);
    }
    this.svg.call(d3.zoom().scaleExtent([1, 16]).on("zoom", () => {
      const {transform} = d3.event;
      scene.attr("transform", transform.k === 1 ? null : transform);
    }));
    d3.select("#ramp").style("background", gradient(loadColour));
    d3.select("#unlimited-ramp").style("background", gradient(unlimitedColour));
    this.arrange();
    new ResizeObserver(() => this.arrange()).observe(document.getElementById("fabric"));
  }

  arrange() {
    const {width, height} = this.svg.node().getBoundingClientRect();
    this.layout = placeNodes(this.network, width, height);
    this.tiers.selectAll("text").data(this.layout.rows).join("text")
      .attr("class", "tier")
      .attr("transform", row => `translate(8, ${row.y}) rotate(-90)`)
      .text(row => row.label);
    this.drawHosts();
    this.drawSwitches();
    this.show(this.view);
  }

  // Makes a group with a shape, a label and a tooltip for each node, and moves it to its place.
  placeGroups(layer, nodes, kind, shape) {
    const {places} = this.layout;
    return layer.selectAll("g").data(nodes).join(enter => {
      const added = enter.append("g").attr("class", kind).attr("data-name", node => node.name);
      added.append(shape);
      added.append("text").text(node => node.name);
      added.append("title").text(node => `${node.name}: ${node.program || node.address}`);
      return added;
    }).attr("transform", ({name}) => `translate(${places.get(name).x}, ${places.get(name).y})`);
  }

  drawHosts() {
    const {hostRoom} = this.layout;
    const size = Math.min(11, hostRoom * 0.8);
    const isUpright = longest(this.network.hosts) * size * LETTER_WIDTH < hostRoom;
    const hosts = this.placeGroups(this.hosts, this.network.hosts, "host", "circle");
    hosts.select("circle").attr("r", Math.min(7, hostRoom / 4));
    hosts.select("text")
      .attr("font-size", size)
      .attr("transform", `translate(0, 19) rotate(${isUpright ? 0 : -90})`);
  }

  drawSwitches() {
    const letters = (longest(this.network.switches) + 1.5) * LETTER_WIDTH;
    const size = Math.min(15, 0.82 * this.layout.switchRoom / letters);
    for (const {name} of this.network.switches) this.layout.places.get(name).halfHeight = size;
    const switches = this.placeGroups(this.switches, this.network.switches, "switch", "rect")
      .attr("role", "button")
      .attr("tabindex", 0)
      .on("click", node => this.onChoose(node.name))
      .on("keydown", node => ["Enter", " "].includes(d3.event.key) && this.onChoose(node.name));
    switches.select("rect")
      .attr("x", -size * letters / 2).attr("width", size * letters)
      .attr("y", -size).attr("height", 2 * size)
      .attr("rx", size / 3);
    switches.select("text").attr("font-size", size);
  }

  // `exits` are the ports that the best path leaves by, and `route` its switches.
  show(view) {
    this.view = view;
    const ports = view.ports.map(port => ({...port, ...halfLink(this.layout, port)}));
    const isExit = port => view.exits.some(exit => exit.node === port.node && exit.port === port.number);
    const linksOnPath = new Set(ports.filter(isExit).map(port => port.link));
    this.halos.selectAll("path").data(ports.filter(port => linksOnPath.has(port.link))).join("path")
      .attr("d", port => port.path);
    d3.select("#key-unlimited").property("hidden", !ports.some(port => port.up && !port.rate));
    this.drawLinks(ports);
    this.drawQueues(ports.filter(port => port.queue > 0));
    this.switches.selectAll("g")
      .classed("on-path", node => view.route.includes(node.name))
      .classed("dead", node => view.dead.includes(node.name))
      .classed("chosen", node => node.name === view.chosen);
  }

  drawLinks(ports) {
    const thinnest = Math.max(0.4, Math.min(2.5, this.layout.switchRoom / 45));
    this.links.selectAll("path").data(ports, port => `${port.node} ${port.number}`)
      .join(enter => enter.append("path").attr("class", "half").call(added => added.append("title")))
      .sort((a, b) => a.load - b.load) // Busy links go on top.
      .classed("down", port => !port.up)
      .attr("d", port => port.path)
      .attr("stroke", colourOf)
      .attr("stroke-width", port => thinnest + 3 * Math.sqrt(port.load))
      .select("title")
      .text(port => `${direction(port)}, port ${port.number}: ${traffic(port)}, ` +
                    `${plural(port.queue, "frame")} queued`);
  }

  drawQueues(ports) {
    const width = port => 10 + 7 * String(port.queue).length;
    const badges = this.queues.selectAll("g").data(ports).join(enter => {
      const added = enter.append("g").attr("class", "queue");
      added.append("rect").attr("y", -8).attr("height", 16).attr("rx", 8);
      added.append("text");
      return added;
    }).attr("transform", port => `translate(${port.badge.x}, ${port.badge.y})`);
    badges.select("rect").attr("x", port => -width(port) / 2).attr("width", width);
    badges.select("text").text(port => port.queue);
  }
}
