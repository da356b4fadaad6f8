//! How far the nodes' protection reaches with some parameters, and what other parameters give up.

use crate::nodes::geometry::Rect;
use crate::nodes::params::{ObjectClass, ObstacleInputs, ObstacleKind, Params, Value};
use crate::nodes::{Checker, CollisionShapes};

const SURROUND: &[Checker] = &[Checker::Surround];
const COLLISION: &[Checker] = &[Checker::Collision];

/// One figure of the protection.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    pub nodes: &'static [Checker],
    /// The class or input, if it is not for all.
    pub kind: Option<ObstacleKind>,
    pub what: &'static str,
    pub value: Value,
    pub unit: &'static str,
    /// 1 if a higher value protects more, and -1 if a lower one does.
    sign: f64,
}

impl Reach {
    fn level(&self) -> f64 {
        let number = self.value.number();
        self.sign * number.unwrap_or(f64::from(self.value == Value::Flag(true)))
    }

    /// If this figure is a speed, the speed above which there is no protection.
    pub fn top_speed(&self) -> Option<f64> {
        self.value.number().filter(|_| self.unit == "m/s")
    }

    /// The share of this protection that `other` gives up, from 0 to 1.
    pub fn share_lost(&self, other: &Reach) -> f64 {
        let (old, new) = (self.level(), other.level());
        if new >= old || old - new < 1e-9 {
            0.0
        } else if (old - new).is_infinite() {
            1.0
        } else {
            ((old - new) / old.abs().max(new.abs())).min(1.0)
        }
    }

    /// The same list for any parameters of one profile. Distances are from the `body` that the
    /// vehicle really has, so a smaller vehicle in `params` reaches less far.
    pub fn all(params: &Params, body: Rect) -> Vec<Reach> {
        let mut all = Reaches(Vec::with_capacity(96));
        all.add_surround(params, body);
        all.add_collision(params, body);
        all.add_inputs(params);
        all.0
    }
}

/// A name, a value, its unit, and its sign.
type Figure = (&'static str, Value, &'static str, f64);

struct Reaches(Vec<Reach>);

impl Reaches {
    fn add(&mut self, nodes: &'static [Checker], kind: Option<ObstacleKind>, figures: &[Figure]) {
        for &(what, value, unit, sign) in figures {
            self.0.push(Reach {
                nodes,
                kind,
                what,
                value,
                unit,
                sign,
            });
        }
    }

    #[rustfmt::skip]
    fn add_surround(&mut self, params: &Params, body: Rect) {
        let (rules, own) = (params.rules().surround, &params.surround);
        let footprint = params.vehicle.footprint();
        let mut hysteresis = own.hysteresis_distance;
        if rules.has_class_zones() {
            for kind in ObstacleKind::all().filter(|&kind| rules.zone_kind(kind) == kind) {
                let margins = params.margins(kind);
                let zone = if margins.enabled { margins.zone(footprint, rules.zone) } else { body };
                self.add(SURROUND, Some(kind), &sides(zone, body));
            }
        } else {
            self.add(SURROUND, None, &sides(footprint.grown(own.check_distance), body));
            hysteresis = own.recover_distance;
        }
        self.add(SURROUND, None, &[
            ("hysteresis distance", Value::Number(hysteresis), "m", 1.0),
            ("hold time", Value::Duration(own.clear_time), "s", 1.0),
        ]);
        if !rules.has_fixed_standstill {
            self.add(SURROUND, None, &[
                ("top speed that counts as standing", Value::Number(own.stop_speed), "m/s", 1.0),
                ("shortest standstill that counts", Value::Duration(own.stop_duration), "s", -1.0),
            ]);
        }
    }

    #[rustfmt::skip]
    fn add_collision(&mut self, params: &Params, body: Rect) {
        let own = &params.collision;
        let zone = CollisionShapes::new(params, ObstacleInputs::BOTH).footprints.plain.grown(own.distance);
        // The contact must last for `on_duration` from the first tick that sees it.
        let speed = (zone.front - zone.rear) / (own.on_duration + params.timing.period).seconds();
        self.add(COLLISION, None, &sides(zone, body));
        self.add(COLLISION, None, &[
            ("calculated top speed at which a thin post is noticed", Value::Number(speed), "m/s", 1.0),
            ("shortest contact that counts", Value::Duration(own.on_duration), "s", -1.0),
            ("hysteresis distance", Value::Number(own.off_hysteresis), "m", 1.0),
            ("hold time", Value::Duration(own.off_duration), "s", 1.0),
            ("radius of the filter", Value::Number(own.filter_radius), "m", -1.0),
            ("time for which the filter ignores an object", Value::Duration(own.keep_ignoring), "s", -1.0),
            ("contact at a standstill", Value::Flag(!own.skip_when_stopped), "", 1.0),
            ("contact outside autonomous mode", Value::Flag(!own.autonomous_only), "", 1.0),
        ]);
        for &class in ObjectClass::ALL {
            let is_seen = Value::Flag(!own.filtered[class as usize]);
            self.add(COLLISION, Some(ObstacleKind::Object(class)), &[("object that first appears nearby", is_seen, "", 1.0)]);
        }
    }

    #[rustfmt::skip]
    fn add_inputs(&mut self, params: &Params) {
        let (own, crop) = (params.what_if, params.what_if.crop);
        self.add(&Checker::BOTH, None, &[
            ("time between ticks", Value::Duration(params.timing.period), "s", -1.0),
            ("delay of the objects", Value::Duration(own.objects_delay), "s", -1.0),
        ]);
        let cloud_readers = match (params.surround_uses().cloud, params.collision.uses.cloud) {
            (true, true) => &Checker::BOTH,
            (true, false) => SURROUND,
            (false, true) => COLLISION,
            (false, false) => &[],
        };
        self.add(cloud_readers, Some(ObstacleKind::Cloud), &[
            ("delay", Value::Duration(own.cloud_delay), "s", -1.0),
            ("lowest point that counts", Value::Number(crop.min_z), "m", -1.0),
            ("highest point that counts", Value::Number(crop.max_z), "m", 1.0),
            ("rear of the crop box", Value::Number(crop.box_min.x), "m", 1.0),
            ("front of the crop box", Value::Number(crop.box_max.x), "m", -1.0),
            ("right side of the crop box", Value::Number(crop.box_min.y), "m", 1.0),
            ("left side of the crop box", Value::Number(crop.box_max.y), "m", -1.0),
            ("bottom of the crop box", Value::Number(crop.box_min.z), "m", 1.0),
            ("top of the crop box", Value::Number(crop.box_max.z), "m", -1.0),
        ]);
    }
}

fn sides(zone: Rect, body: Rect) -> [Figure; 4] {
    [
        ("margin ahead", zone.front - body.front),
        ("margin on the left", zone.left - body.left),
        ("margin on the right", body.right - zone.right),
        ("margin behind", body.rear - zone.rear),
    ]
    .map(|(side, metres)| (side, Value::Number(metres), "m", 1.0))
}
