//! What a thermostat has learned of its room, in plain units.

use serde::Serialize;

use crate::control::{Efficiency, Insight, ModelState, RoomModel, Settings};
use crate::time::{HOUR, MINUTE, Seconds};

/// A model in the units that people know.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct RoomFigures {
    /// What an hour at full output adds to the air.
    pub first_hour_k: f64,
    /// The time from a short burst of heat until the air is warmest.
    pub delay_min: f64,
    pub loss_w_per_k: f64,
    /// The time in which the room loses 63% of its lead over outdoors.
    pub time_constant_h: f64,
    /// How far from outdoors full output holds the room.
    pub full_lift_k: f64,
}

/// What is known of a room and its sensor.
#[derive(Clone, Debug, Serialize)]
pub struct LearnedRoom {
    pub state: ModelState,
    #[serde(flatten)]
    pub figures: Option<RoomFigures>,
    /// The change on which the sensor reports, if it does.
    pub report_change_k: Option<f64>,
    /// All that in sentences.
    pub text: Vec<String>,
}

impl RoomFigures {
    fn new(model: &RoomModel, heat_w: f64) -> Self {
        Self {
            first_hour_k: model.first_hour_k(),
            delay_min: model.delay() / MINUTE,
            // At its full lift, the room loses all the heat that it is given.
            loss_w_per_k: heat_w / model.full_lift_k(),
            time_constant_h: model.cooling_time() / HOUR,
            full_lift_k: model.full_lift_k(),
        }
    }

    /// The first two show in every cycle. The others need changing weather, and so are called rough.
    fn in_words(&self, heats: bool) -> [String; 4] {
        let Self { first_hour_k, delay_min, loss_w_per_k, time_constant_h, full_lift_k } = *self;
        let time = rough_duration(time_constant_h * HOUR);
        let delay = rough_duration(delay_min * MINUTE);
        if heats {
            [
                format!("An hour of heating warms the room by {first_hour_k:.1} K."),
                format!("A burst of heat is felt most after {delay}."),
                format!(
                    "It loses roughly {loss_w_per_k:.0} W for each degree above outdoors, so the heater can hold \
                     it {full_lift_k:.0} K above."
                ),
                format!("Unheated, it cools two thirds of the way to outdoors in roughly {time}."),
            ]
        } else {
            [
                format!("An hour of cooling cools the room by {first_hour_k:.1} K."),
                format!("A burst of cooling is felt most after {delay}."),
                format!(
                    "It gains roughly {loss_w_per_k:.0} W for each degree below outdoors, so the cooler can hold \
                     it {full_lift_k:.0} K below."
                ),
                format!("Uncooled, it warms two thirds of the way to outdoors in roughly {time}."),
            ]
        }
    }
}

impl LearnedRoom {
    /// None for a thermostat that learns no model. Its equipment draws `power_w`, and its sensor reports
    /// after about `report_gap`.
    pub fn new(
        settings: &Settings,
        power_w: f64,
        insight: &Insight,
        report_gap: Option<Seconds>,
    ) -> Option<Self> {
        let state = insight.model_state?;
        let heat_w =
            settings.radiator.map_or(power_w * usual_cop(&settings.efficiency), |radiator| radiator.rated_w);
        let figures = insight.model.map(|model| RoomFigures::new(&model, heat_w));
        let caveat = match state {
            ModelState::Learning if settings.tuning.frozen => {
                Some("It has no model of its room and is set not to learn, so it goes by the readings.")
            }
            ModelState::Learning => Some("It is still learning its room, and goes by the readings."),
            ModelState::Untrusted => {
                Some("The latest readings have yet to bear out its model, so these figures may be wrong.")
            }
            ModelState::Trusted => None,
        };
        let sensor = match (insight.reporting_change_k, report_gap) {
            (Some(change_k), _) => Some(format!("The sensor reports on a change of {change_k:.1} K.")),
            (None, Some(gap)) => Some(format!("The sensor reports about every {}.", rough_duration(gap))),
            (None, None) => None,
        };
        let mut text = Vec::new();
        text.extend(caveat.map(str::to_owned));
        text.extend(figures.iter().flat_map(|figures| figures.in_words(settings.sign > 0.0)));
        text.extend(sensor);
        Some(Self { state, figures, report_change_k: insight.reporting_change_k, text })
    }
}

/// The efficiency that a model's full output stands for: the mean of a heat pump's points.
fn usual_cop(efficiency: &Efficiency) -> f64 {
    match efficiency.corners() {
        [] => efficiency.highest(),
        points => points.iter().map(|point| point.cop).sum::<f64>() / points.len() as f64,
    }
}

/// A duration to no more digits than a learned one deserves.
fn rough_duration(seconds: Seconds) -> String {
    if seconds < 55.0 {
        format!("{seconds:.0} s")
    } else if seconds < 2.0 * HOUR {
        format!("{:.0} min", seconds / MINUTE)
    } else {
        format!("{:.0} h", seconds / HOUR)
    }
}
