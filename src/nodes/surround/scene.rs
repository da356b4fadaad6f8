//! The one place where an obstacle is measured to the surround checker's zones.

use crate::nodes::geometry::{Ground, Outline, Pose, Rect, TopView, Vec2, Vec3, distance, flat};
use crate::nodes::params::Placement;
use crate::nodes::{Frame, NearPoints, Object};

/// Where obstacles and zones are compared on one tick.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scene {
    /// The vehicle's pose, if they are compared in odometry's frame. Otherwise they are in the
    /// vehicle's.
    ego: Option<Pose>,
    ground: Option<Ground>,
}

/// The objects of one tick, as the surround checker places them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ObjectScene {
    pub scene: Scene,
    /// From the objects' frame to the scene's, and to the vehicle's.
    to_scene: Pose,
    pub to_base: Pose,
}

impl Scene {
    pub fn new(placement: Placement, frame: &Frame) -> Scene {
        let ego = match placement {
            Placement::VehicleFrame => None,
            Placement::OdometryFrame => frame.ego.as_ref().map(|ego| ego.pose),
        };
        Scene {
            ego,
            ground: ego.as_ref().map(Pose::ground),
        }
    }

    pub fn is_vehicle_frame(&self) -> bool {
        self.ego.is_none()
    }

    /// The cloud points that may count and lie within reach of the zone, in the vehicle's frame. If
    /// that is the scene's frame, `near` are enough.
    pub fn points_within(
        &self,
        points: &NearPoints,
        near: &[Vec3],
        zone: Rect,
        reach: f64,
    ) -> Vec<Vec3> {
        match &self.ground {
            Some(ground) => points
                .all
                .iter()
                .filter(|&point| zone.distance(ground.unproject(flat(point))) <= reach)
                .collect(),
            None => near
                .iter()
                .copied()
                .filter(|&point| zone.distance(flat(point)) <= reach)
                .collect(),
        }
    }

    /// The zone's corners in the scene, from above.
    pub fn corners(&self, zone: Rect) -> [Vec2; 4] {
        match &self.ego {
            Some(ego) => zone
                .corners()
                .map(|corner| flat(ego.apply(Vec3::new(corner.x, corner.y, 0.0)))),
            None => zone.corners(),
        }
    }

    /// From a zone to an outline in the scene. A cloud point is an outline of one point.
    pub fn distance(&self, zone: Rect, outline: &[Vec2]) -> f64 {
        match outline {
            [point] if self.is_vehicle_frame() => zone.distance(*point),
            _ => distance(&self.corners(zone), outline),
        }
    }

    /// A point of the scene in the vehicle's frame.
    #[inline]
    pub fn in_vehicle_frame(&self, point: Vec2) -> Vec2 {
        self.ground
            .as_ref()
            .map_or(point, |ground| ground.unproject(point))
    }

    /// The least that a metre of the vehicle's frame measures in the scene. It is under 1 on a
    /// slope.
    pub fn foreshortening(&self) -> f64 {
        self.ego.map_or(1.0, |ego| ego.rotate(Vec3::z()).z.abs())
    }
}

impl ObjectScene {
    /// `None` without objects, or if a transform failed.
    pub fn new(placement: Placement, frame: &Frame) -> Option<ObjectScene> {
        let objects = frame.objects.as_ref()?;
        let scene = Scene::new(placement, frame);
        let to_scene = match placement {
            Placement::VehicleFrame => objects.to_base_at_stamp?,
            Placement::OdometryFrame => objects.to_odometry_frame?,
        };
        let to_base = scene.ego.map_or(to_scene, |ego| ego.inverse() * to_scene);
        Some(ObjectScene {
            scene,
            to_scene,
            to_base,
        })
    }

    pub fn top_view(&self) -> TopView {
        let view = TopView::new(&self.to_scene);
        match &self.scene.ground {
            Some(ground) => view.onto(ground, self.scene.foreshortening()),
            None => view,
        }
    }

    pub fn centre(&self, object: &Object) -> Vec2 {
        flat(self.to_scene.apply(object.pose.position()))
    }

    pub fn outline(&self, object: &Object) -> Outline {
        let pose = self.to_scene * object.pose;
        if self.scene.is_vehicle_frame() {
            object.shape.boxed_outline(&pose)
        } else {
            object.shape.upright_outline(&pose)
        }
    }

    pub fn distance(&self, zone: Rect, object: &Object) -> f64 {
        self.scene.distance(zone, &self.outline(object))
    }
}
