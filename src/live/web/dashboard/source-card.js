// A boiler or a heat pump: what it does and why, how hot its water is, and what it has given and drawn.
import { element, setText } from "./dom.js";
import { degrees, dotted, kilowatts } from "./words.js";

const KINDS = { boiler: "Boiler", heat_pump: "Heat pump" };

export class SourceCard {
  constructor(name) {
    this.action = element("span.action");
    this.flow = element("span.temperature");
    this.water = element("span.note.water");
    this.reason = element("p");
    this.zones = element("p.note");
    this.totals = element("p.note");
    const header = element("header.row", {}, element("h2.name", {}, name), this.action);
    this.root = element("article.card.heat-source", {}, header, element("div.row", {}, this.flow, this.water), this.reason, this.zones, this.totals);
  }

  // Its faults are among the building's.
  show(source) {
    this.root.dataset.action = source.state;
    setText(this.action, source.state.replace("_", " "));
    setText(this.flow, degrees(source.flow_c ?? source.set_flow_c));
    setText(this.water, dotted(
      source.flow_c == null && source.set_flow_c != null ? "flow, as set" : "flow",
      source.flow_c != null && source.set_flow_c != null && `set to ${degrees(source.set_flow_c)}`,
      source.return_c != null && `return ${degrees(source.return_c)}`,
    ));
    setText(this.reason, source.reason);
    setText(this.zones, [
      source.limiting_zone != null && `The flow is as hot as ${source.limiting_zone} needs.`,
      source.unsatisfied_zones.length > 0 && `No flow is hot enough for ${source.unsatisfied_zones.join(", ")}.`,
    ].filter(Boolean).join(" "));
    setText(this.totals, dotted(
      KINDS[source.kind],
      source.heat_w > 0 && `about ${kilowatts(source.heat_w)} of heat for ${kilowatts(source.power_w)}`,
      `${source.energy_kwh.toFixed(1)} kWh and ${source.starts} ${source.starts === 1 ? "start" : "starts"} in all`,
    ));
  }
}
