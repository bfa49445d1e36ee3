//! A boiler or a heat pump, as its user describes it.

use std::sync::Arc;

/// Outdoors, where nothing measures it.
pub const ASSUMED_OUTDOOR_C: f64 = 0.0;
/// A gas boiler condenses below this return, °C.
const DEW_POINT_C: f64 = 52.2;
/// Its efficiency on the gross calorific value, by powers of the return in °C, below and above the dew point.
/// The curve is that of the UK's Home Energy Model.
const CONDENSING: [f64; 3] = [0.97845, 0.00175, -0.0000686];
const DRY: [f64; 2] = [0.9125, -0.000619];
/// A heat pump does no better than at this lift, K.
const LEAST_LIFT_K: f64 = 15.0;
const KELVIN: f64 = 273.15;
/// No source gives less heat for what it draws.
const LEAST_EFFICIENCY: f64 = 0.2;

#[derive(Clone, Debug, PartialEq)]
pub struct SourceSettings {
    pub kind: SourceKind,
    pub max_heat_w: f64,
    /// Below this it must cycle.
    pub min_heat_w: f64,
    pub flow: Flow,
    /// The bounds of a learned flow. The upper one bounds any flow.
    pub min_flow_c: f64,
    pub max_flow_c: f64,
    /// Of the water in the source and the pipes, J/K.
    pub water_capacity: f64,
    /// When the zones need less than `min_heat_w`, it serves them in bursts.
    pub gathers_calls: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SourceKind {
    /// It burns fuel.
    Boiler,
    /// It draws electricity.
    HeatPump(CopTable),
}

/// Where the flow temperature comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Flow {
    /// °C.
    Fixed(f64),
    /// In rising order of the outdoor temperature. There is at least one point.
    Curve(Arc<[FlowPoint]>),
    /// The lowest that keeps every room warm.
    Learned,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FlowPoint {
    pub outdoor_c: f64,
    pub flow_c: f64,
}

/// One figure of a heat pump's data sheet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CopRow {
    pub outdoor_c: f64,
    pub flow_c: f64,
    pub cop: f64,
}

/// A heat pump's COP, as a share of Carnot's that is linear between the rows of its table, and level beyond them.
#[derive(Clone, Debug, PartialEq)]
pub struct CopTable {
    /// By flow and then by the outdoor temperature, both rising.
    by_flow: Arc<[Vec<CopRow>]>,
}

fn carnot_cop(flow_c: f64, outdoor_c: f64) -> f64 {
    (flow_c + KELVIN) / (flow_c - outdoor_c).max(LEAST_LIFT_K)
}

/// Linear between `points`, which are in rising order of `x`, and level beyond them.
fn interpolate<T>(points: &[T], at: f64, x: impl Fn(&T) -> f64, y: impl Fn(&T) -> f64) -> f64 {
    let next = points.partition_point(|point| x(point) <= at);
    let before = &points[next.saturating_sub(1)];
    match points.get(next) {
        Some(after) if next > 0 => {
            y(before) + (y(after) - y(before)) * (at - x(before)) / (x(after) - x(before))
        }
        _ => y(before),
    }
}

impl CopTable {
    /// The same share of Carnot's COP everywhere.
    pub fn of_carnot(share: f64) -> Self {
        Self::new(vec![CopRow { outdoor_c: 0.0, flow_c: 35.0, cop: share * carnot_cop(35.0, 0.0) }])
    }

    /// From at least one row.
    pub fn new(mut rows: Vec<CopRow>) -> Self {
        rows.sort_by(|a, b| a.flow_c.total_cmp(&b.flow_c).then(a.outdoor_c.total_cmp(&b.outdoor_c)));
        Self { by_flow: rows.chunk_by(|a, b| a.flow_c == b.flow_c).map(<[CopRow]>::to_vec).collect() }
    }

    fn at(&self, flow_c: f64, outdoor_c: f64) -> f64 {
        let share = |row: &CopRow| row.cop / carnot_cop(row.flow_c, row.outdoor_c);
        let share_at_flow = |rows: &Vec<CopRow>| interpolate(rows, outdoor_c, |row| row.outdoor_c, share);
        interpolate(&self.by_flow, flow_c, |rows| rows[0].flow_c, share_at_flow)
            * carnot_cop(flow_c, outdoor_c)
    }
}

impl SourceSettings {
    /// Whether what it draws is electricity, and so counts against a cap.
    pub fn is_electric(&self) -> bool {
        self.kind != SourceKind::Boiler
    }

    /// The heat that it gives for each unit of fuel or electricity.
    pub fn efficiency(&self, flow_c: f64, return_c: f64, outdoor_c: f64) -> f64 {
        let efficiency = match &self.kind {
            SourceKind::Boiler if return_c < DEW_POINT_C => {
                CONDENSING[0] + CONDENSING[1] * return_c + CONDENSING[2] * return_c.powi(2)
            }
            SourceKind::Boiler => DRY[0] + DRY[1] * return_c,
            SourceKind::HeatPump(table) => table.at(flow_c, outdoor_c),
        };
        efficiency.max(LEAST_EFFICIENCY)
    }

    /// It never draws more than this, W.
    pub fn highest_draw_w(&self) -> f64 {
        self.max_heat_w / LEAST_EFFICIENCY
    }

    /// The flow that its user has set for this weather, °C; none if it is learned.
    pub fn given_flow_c(&self, outdoor_c: f64) -> Option<f64> {
        match &self.flow {
            Flow::Fixed(flow_c) => Some(*flow_c),
            Flow::Curve(points) => Some(
                interpolate(points, outdoor_c, |point| point.outdoor_c, |point| point.flow_c)
                    .min(self.max_flow_c),
            ),
            Flow::Learned => None,
        }
    }
}
