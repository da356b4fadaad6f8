//! The topics that are read, each with its role and decoder.

use super::required_inputs::RequiredInputs;
use super::roles::{parameter_topics, report_topics};
use super::{Role, Roles};
use crate::input::container::{Message, Recording, TopicId};
use crate::input::ros::{Decoded, Decoder};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};

/// The role and decoder of each topic in use. The real nodes' outputs have no role.
pub(super) struct Channels(Vec<Option<(Option<Role>, Decoder)>>);

impl Channels {
    pub fn new(recording: &Recording) -> Channels {
        Channels(recording.topics.iter().map(|_| None).collect())
    }

    pub fn add(
        &mut self,
        recording: &Recording,
        ids: &[TopicId],
        role: Option<Role>,
        notices: &mut Notices,
    ) -> Result<()> {
        for &id in ids {
            let topic = &recording.topics[id];
            let mut type_name: &str = &topic.type_name;
            if let Some(role) = role
                && type_name.is_empty()
            {
                type_name = role.usual_type(&topic.name);
                let text = format!(
                    "The recording names no type for {}, so it is read as {type_name}.",
                    topic.name
                );
                notices.warn(NoticeKind::AssumedType, text);
            }
            let (decoder, fault) = Decoder::new(type_name, &topic.schema_encoding, &topic.schema)
                .map_err(|why| why.within(&topic.name))?;
            if let Some(why) = fault {
                let text = format!(
                    "The definition of {} is unusable ({why}), so the built-in layout is used.",
                    topic.name
                );
                notices.warn(NoticeKind::AssumedType, text);
            }
            self.0[id] = Some((role, decoder));
        }
        Ok(())
    }

    /// Every role that can be read. The others give no warning.
    pub fn of_all_roles(recording: &Recording, roles: &Roles) -> Channels {
        let mut channels = Channels::new(recording);
        for &role in Role::ALL {
            let ids = roles.get(role).unwrap_or_default();
            let _ = channels.add(recording, ids, Some(role), &mut Notices::default());
        }
        channels
    }

    pub fn decoder(&self, topic: TopicId) -> Option<&Decoder> {
        Some(&self.0[topic].as_ref()?.1)
    }

    pub fn has(&self, role: Role) -> bool {
        let mut channels = self.0.iter().flatten();
        channels.any(|channel| channel.0 == Some(role))
    }

    pub fn select(&self, wanted: impl Fn(Option<Role>) -> bool) -> Vec<bool> {
        self.0
            .iter()
            .map(|channel| channel.as_ref().is_some_and(|channel| wanted(channel.0)))
            .collect()
    }

    pub fn decode<'a>(&self, message: Message<'a>) -> Option<Result<Decoded<'a>, &'static str>> {
        Some(self.0[message.topic].as_ref()?.1.decode(message.data))
    }

    pub fn role(&self, topic: TopicId) -> Option<Role> {
        self.0[topic].as_ref()?.0
    }

    /// Adds the topic of each role that is needed. `clock` is the role that sets the clock.
    pub fn add_roles(
        &mut self,
        recording: &Recording,
        roles: &Roles,
        needs: &RequiredInputs,
        clock: Option<Role>,
        notices: &mut Notices,
    ) -> Result<()> {
        for &role in Role::ALL {
            let is_needed = clock == Some(role)
                || match role {
                    Role::Objects => needs.uses.objects,
                    Role::Pointcloud => needs.uses.cloud,
                    Role::Mode => needs.mode,
                    Role::Clock => false,
                    Role::Odometry | Role::Tf | Role::TfStatic => true,
                };
            // The mode also tells which hours count as evidence.
            let is_useful = role == Role::Mode && roles.get(role).is_ok();
            if !is_needed && !is_useful && !needs.all_roles {
                continue;
            }
            match roles
                .get(role)
                .and_then(|ids| self.add(recording, ids, Some(role), notices))
            {
                Err(why) if !is_needed => notices.warn(
                    NoticeKind::TopicLeftOut,
                    format!("The {role} is left out: {why}."),
                ),
                added => added?,
            }
        }
        roles.warn_of_unusual(&recording.topics, |role| self.has(role), notices);
        Ok(())
    }

    /// Adds the topics on which the real nodes tell their decisions and their parameters.
    pub fn add_nodes_topics(
        &mut self,
        recording: &Recording,
        own: &[TopicId],
        needs: &RequiredInputs,
        notices: &mut Notices,
    ) {
        for id in report_topics(&recording.topics, own) {
            if needs.reports
                && let Err(why) = self.add(recording, &[id], None, notices)
            {
                let text = format!("The vehicle's own decisions are not compared: {why}.");
                notices.note(NoticeKind::NotCompared, text);
            }
        }
        for id in parameter_topics(&recording.topics) {
            if let Err(why) = self.add(recording, &[id], None, notices) {
                let text =
                    format!("A parameter that was set during the drive would not be seen: {why}.");
                notices.warn(NoticeKind::TopicLeftOut, text);
            }
        }
    }
}
