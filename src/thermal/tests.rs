use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

const WATCH: Watch = Watch {
    low: f64::NEG_INFINITY,
    high: f64::INFINITY,
    setpoint: 20.0,
    sign: 1.0,
    tolerance: 0.5,
    one_sided: false,
};
const PAPER: Model = Model { capacity: 2e6, loss: 325.0, leakage: 0.0, mass: None, lag: 0.0 };

fn solvers(model: Model) -> [Solver; 2] {
    [Solver::new(model, false), Solver::new(model, true)]
}

fn steady(outdoor: f64, heat: f64) -> Drive {
    Drive { outdoor: Ramp::level(outdoor), heat: Ramp::level(heat), gains: Ramp::default() }
}

fn random_case(rng: &mut Xoshiro256PlusPlus) -> (Model, State, Drive, Watch) {
    let mut draw = |low: f64, high: f64| rng.random_range(low..high);
    let mass =
        Mass { capacity: draw(2e5, 1e7), coupling: draw(20.0, 900.0), loss: draw(-20.0, 20.0).max(0.0) };
    let model = Model {
        capacity: draw(3e4, 2e6),
        loss: draw(-20.0, 200.0).max(0.0),
        leakage: 0.0,
        mass: (draw(0.0, 1.0) < 0.6).then_some(mass),
        lag: draw(-2000.0, 3600.0).max(0.0),
    };
    let state = State { air: draw(19.0, 21.0), mass: draw(15.0, 25.0), emitter: draw(0.0, 3000.0) };
    let changing = f64::from(draw(0.0, 1.0) < 0.6);
    let mut ramp =
        |low, high, slope: f64| Ramp { start: draw(low, high), slope: changing * draw(-slope, slope) };
    let drive = Drive {
        outdoor: ramp(-15.0, 15.0, 1e-3),
        heat: ramp(0.0, 3000.0, 0.1),
        gains: ramp(0.0, 500.0, 0.1),
    };
    let sign = draw(-1.0, 1.0).signum();
    let one_sided = draw(0.0, 1.0) < 0.5;
    (model, state, drive, Watch { low: draw(15.0, 19.0), high: draw(21.0, 25.0), sign, one_sided, ..WATCH })
}

#[test]
fn the_papers_zone_switches_at_the_independently_computed_times() {
    for solver in solvers(PAPER) {
        let mut state = State { air: 12.5, mass: 0.0, emitter: 0.0 };
        let on = solver.advance(&mut state, &steady(-10.0, 13_000.0), 1e4, &Watch { high: 17.5, ..WATCH });
        let off = solver.advance(&mut state, &steady(-10.0, 0.0), 1e4, &Watch { low: 12.5, ..WATCH });
        assert!((on.seconds - 2_070.598_379).abs() < 1e-4, "{on:?}");
        assert!((off.seconds - 1_234.896_587).abs() < 1e-4, "{off:?}");
    }
}

#[test]
fn a_crossing_that_reverses_at_once_is_found() {
    // With no loss, a cooling emitter against a steady drain peaks when the two are equal.
    let model = Model { capacity: 1e5, loss: 0.0, leakage: 0.0, mass: None, lag: 600.0 };
    let drive = Drive { gains: Ramp::level(-1000.0), ..steady(0.0, 0.0) };
    let peak_time = 600.0 * 2.0_f64.ln();
    let peak = 20.0 + (1000.0 * 600.0 - 1000.0 * peak_time) / 1e5;
    for solver in solvers(model) {
        let run = |high| {
            solver.advance(
                &mut State { air: 20.0, mass: 0.0, emitter: 2000.0 },
                &drive,
                1e4,
                &Watch { high, ..WATCH },
            )
        };
        assert!((run(peak - 1e-6).seconds - peak_time).abs() < 1.0, "above the level for under a second");
        assert_eq!(run(peak + 1e-6).seconds, 1e4);
    }
}

#[test]
fn the_two_solvers_agree_on_random_zones() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..2000 {
        let (model, start, drive, watch) = random_case(&mut rng);
        let [exact, ode] = solvers(model).map(|solver| {
            let mut state = start;
            let tally = solver.advance(&mut state, &drive, 7200.0, &watch);
            let hours = [tally.seconds, tally.error, tally.charged, tally.discomfort].map(|sum| sum / 3600.0);
            [hours, [state.air, state.mass, tally.min, tally.max]].concat()
        });
        assert!(
            exact.iter().zip(&ode).all(|(a, b)| (a - b).abs() < 3e-5),
            "{model:?} {drive:?}\n{exact:?}\n{ode:?}"
        );
    }
}

#[test]
fn heat_given_is_heat_stored_plus_heat_lost() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for _ in 0..500 {
        let (mut model, start, drive, _) = random_case(&mut rng);
        model.mass = model.mass.map(|mass| Mass { loss: 0.0, ..mass });
        for solver in solvers(model) {
            let mut end = start;
            let span = 7200.0;
            let tally = solver.advance(&mut end, &drive, span, &WATCH);
            let given = (drive.heat + drive.gains).at(span / 2.0) * span;
            let lost = model.loss * (tally.error + (WATCH.setpoint - drive.outdoor.at(span / 2.0)) * span);
            let stored = model.capacity * (end.air - start.air)
                + model.mass.map_or(0.0, |mass| mass.capacity * (end.mass - start.mass))
                + model.lag * (end.emitter - start.emitter);
            assert!(
                (given - lost - stored).abs() < 50.0,
                "{model:?}: {given} J given, {} J found",
                lost + stored
            );
        }
    }
}

#[test]
fn an_emitter_as_slow_as_the_room_follows_the_repeated_root_solution() {
    let tau = PAPER.capacity / PAPER.loss;
    let mut state = State { air: 0.0, mass: 0.0, emitter: 0.0 };
    Solver::new(Model { lag: tau, ..PAPER }, false).advance(&mut state, &steady(0.0, 13_000.0), tau, &WATCH);
    assert!((state.air - 40.0 * (1.0 - 2.0 / std::f64::consts::E)).abs() < 1e-4);
}

#[test]
fn leakage_alone_follows_its_analytic_decay() {
    // C T′ = −L T^1.5 gives T = (T₀^−½ + L t / 2C)^−2.
    let model = Model { loss: 0.0, leakage: 50.0, ..PAPER };
    let mut state = State { air: 25.0, mass: 0.0, emitter: 0.0 };
    Solver::new(model, false).advance(&mut state, &steady(0.0, 0.0), 4000.0, &WATCH);
    assert!((state.air - 16.0).abs() < 1e-7);
}
