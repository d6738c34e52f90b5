//! Seeded properties of runs: what a result must not depend on, and exact solutions of linear networks.

use ecoc::analysis::run::{Method, Times, run};
use fastrand::Rng;
use nalgebra::DMatrix;

use crate::support::*;

fn log_uniform(rng: &mut Rng, low: f64, high: f64) -> f64 {
    10f64.powf(low + (high - low) * rng.f64())
}

/// A flow from one pool to another, at `rate` times the donor unless it saturates.
#[derive(Clone, Copy)]
struct Flow {
    from: usize,
    to: usize,
    rate: f64,
    half_saturation: Option<f64>,
}

/// Pools that are all empty but for the first, which gets one unit at the time `dosed`.
struct Network {
    pools: usize,
    flows: Vec<Flow>,
    dosed: f64,
}

impl Network {
    /// A chain, with `extra` flows between any two pools. The rates span these `decades`.
    fn random(rng: &mut Rng, extra: usize, [slowest, fastest]: [f64; 2]) -> Self {
        let pools = rng.usize(3..16);
        let mut links: Vec<_> = (1..pools).map(|to| [to - 1, to]).collect();
        links.extend((0..extra).map(|_| [rng.usize(..pools), rng.usize(..pools)]));
        let flow = |[from, to]: [usize; 2]| {
            let rate = log_uniform(rng, slowest, fastest);
            (from != to).then_some(Flow { from, to, rate, half_saturation: None })
        };
        Self { pools, flows: links.into_iter().filter_map(flow).collect(), dosed: 0.0 }
    }

    fn saturating(rng: &mut Rng) -> Self {
        let mut network = Self::random(rng, 3, [-2.0, 3.0]);
        for flow in &mut network.flows {
            flow.half_saturation = rng.bool().then(|| log_uniform(rng, -3.0, 0.0));
        }
        Self { dosed: if rng.bool() { 0.0 } else { 0.5 }, ..network }
    }

    /// Its model, with the pools declared in this `order`, each in its own unit, and time in `tick`s.
    fn text(&self, order: &[usize], units: &[f64], tick: f64) -> String {
        let mut text = String::new();
        for &pool in order {
            let term = |&Flow { from, to, rate, half_saturation }: &Flow| {
                let donor = format!("{:e}*x{from}", units[from]);
                let brake =
                    half_saturation.map_or(String::new(), |k| format!("/({k:e} + {donor})"));
                let sign = if to == pool { '+' } else { '-' };
                let rate = rate * tick / units[pool];
                (from == pool || to == pool).then(|| format!(" {sign} {rate:e}*{donor}{brake}"))
            };
            let terms: String = self.flows.iter().filter_map(term).collect();
            text += &format!("species x{pool} = 0; x{pool}' = 0{terms};");
        }
        text + &format!("at t = {:e} {{ x0 = {:e} }}", self.dosed / tick, units[0].recip())
    }

    fn plain_text(&self) -> String {
        self.text(&Vec::from_iter(0..self.pools), &vec![1.0; self.pools], 1.0)
    }

    /// The pools of a linear network, this long after the dose. Uniformisation and squaring add only
    /// positive numbers, so even the smallest is relatively accurate.
    fn exact(&self, time: f64) -> Vec<f64> {
        let (n, total) = (self.pools, self.flows.iter().map(|flow| flow.rate).sum::<f64>());
        let squarings = (total * time).log2().ceil().max(0.0) as i32 + 4;
        let step = time / 2f64.powi(squarings);
        let mut jumps = DMatrix::<f64>::identity(n, n) * total * step;
        for flow in &self.flows {
            jumps[(flow.to, flow.from)] += flow.rate * step;
            jumps[(flow.from, flow.from)] -= flow.rate * step;
        }
        let (mut term, mut moves) = (DMatrix::<f64>::identity(n, n), DMatrix::identity(n, n));
        for order in 1..40 {
            term = &term * &jumps / f64::from(order);
            moves += &term;
        }
        for _ in 0..squarings {
            moves = &moves * &moves;
            moves.column_iter_mut().for_each(|mut column| column /= column.sum());
        }
        moves.column(0).iter().copied().collect()
    }
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64], text: &str) {
    // The error of a pool that empties grows with the number of e-folds that it has fallen.
    let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * b + 1e-290;
    assert!(found.iter().zip(expected).all(is_same), "{found:?} is not {expected:?} for {text}");
}

#[test]
fn linear_chains_and_networks_match_their_exact_solutions_in_every_pool() {
    let mut rng = Rng::with_seed(1);
    for case in 0..60 {
        let mut network = Network::random(&mut rng, case % 3 * 3, [-5.0, 6.0]);
        network.dosed = [0.0, 0.0, 1.0, 1024.0][case % 4];
        let (text, waits) = (network.plain_text(), [2f64.powi(-14), 0.125, 64.0, 1e5]);
        let mut options = options_at(&waits.map(|wait| network.dosed + wait));
        options.method = if case % 5 == 0 { Method::Stiff } else { Method::Auto };
        let trajectory = run(&model(&text), &options).unwrap();
        assert_eq!((trajectory.stopped, trajectory.negative), (None, vec![]), "{text}");
        for (row, wait) in trajectory.values.iter().zip(waits) {
            assert_same(row, &network.exact(wait), &text);
        }
    }
}

/// Gives `check` some saturating networks, with the pools of each at t = 1.
fn for_some_networks(seed: u64, check: impl Fn(&mut Rng, &Network, &[f64])) {
    let mut rng = Rng::with_seed(seed);
    for _ in 0..20 {
        let network = Network::saturating(&mut rng);
        let pools = run_at(&model(&network.plain_text()), &[1.0]).values.remove(0);
        assert_near(pools.iter().sum(), 1.0, 1e-8);
        check(&mut rng, &network, &pools);
    }
}

#[test]
fn a_result_does_not_depend_on_the_end_of_the_span() {
    for_some_networks(2, |rng, network, pools| {
        let (text, end) = (network.plain_text(), log_uniform(rng, 1.0, 9.0));
        let mut options = options_at(&[1.0, end]);
        options.max_steps = 50_000;
        let trajectory = run(&model(&text), &options).unwrap();
        assert_eq!(trajectory.stopped, None, "{text}");
        assert_same(&trajectory.values[0], pools, &text);
    });
}

#[test]
fn a_smooth_pulse_is_seen_however_long_the_span() {
    let root_pi = std::f64::consts::PI.sqrt();
    for (pulse, area) in [
        ("exp(-(t - 50)^2)", root_pi),
        ("1e3*exp(-1e6*(t - centre)^2)", root_pi),
        ("1/cosh(20*t - 1000)^2", 0.1),
        ("tanh(50*(t - 50)) - tanh(50*(t - 51))", 2.0),
        ("1/(1 + exp(40*(50 - t)))/(1 + exp(40*(t - 52)))", 2.0),
        ("if t < 100 then exp(-100*(mod(t, 25) - 7)^2) else 0", 0.4 * root_pi),
        ("if t < 100 then exp(-1e8*cos(pi*t/25)^2) else 0", 0.01 / root_pi),
    ] {
        let model = model(&format!("var x = 1; param centre = 50; x' = {pulse}"));
        for method in [Method::Auto, Method::Explicit, Method::Stiff] {
            let mut options = options_at(&[100.0, 2e4]);
            (options.method, options.max_steps) = (method, 3000);
            assert_near(run(&model, &options).unwrap().values[0][0], 1.0 + area, 1e-6);
        }
    }
}

#[test]
fn a_result_does_not_depend_on_the_rows_asked_for() {
    for_some_networks(3, |rng, network, pools| {
        let (text, mut options) = (network.plain_text(), options_at(&[]));
        (options.to, options.times) = (Some(1.0), Times::Evenly(rng.u64(2..3000)));
        assert_same(run(&model(&text), &options).unwrap().values.last().unwrap(), pools, &text);
        let early = network.dosed + log_uniform(rng, -12.0, -1.0);
        assert_same(&run_at(&model(&text), &[early, 1.0]).values[1], pools, &text);
    });
}

#[test]
fn a_result_does_not_depend_on_the_order_of_declaration() {
    for_some_networks(4, |rng, network, pools| {
        let mut order = Vec::from_iter(0..network.pools);
        rng.shuffle(&mut order);
        let text = network.text(&order, &vec![1.0; network.pools], 1.0);
        let expected: Vec<_> = order.iter().map(|&pool| pools[pool]).collect();
        assert_same(&run_at(&model(&text), &[1.0]).values[0], &expected, &text);
    });
}

#[test]
fn a_result_does_not_depend_on_the_units() {
    for_some_networks(5, |rng, network, pools| {
        let units: Vec<_> = pools.iter().map(|_| log_uniform(rng, -12.0, 12.0)).collect();
        let tick = log_uniform(rng, -9.0, 9.0);
        let text = network.text(&Vec::from_iter(0..network.pools), &units, tick);
        let row = run_at(&model(&text), &[tick.recip()]).values.remove(0);
        let found: Vec<_> = row.iter().zip(&units).map(|(value, unit)| value * unit).collect();
        assert_same(&found, pools, &text);
    });
}
