//! Steps ahead of the clock, and finds the FMU's first event on the way.

use portato_core::{Context, Slot, Tick};

use super::{MOST_STALLS, Stepping};
use crate::binding::Stepped;

impl Stepping {
    /// Takes the next step ahead of the clock, up to the FMU's first event in it.
    pub(super) fn run_ahead(&mut self, slopes: Slot, context: &mut Context) -> Result<(), String> {
        let (now, planned, discrete) =
            (context.clock().now(), self.next_point(), self.interface.outputs.discrete_range());
        let before = self.interface.outputs.values.clone();
        if self.rollback {
            if std::mem::take(&mut self.new_inputs) {
                self.interface.set_inputs(!self.event_mode)?;
            }
            self.interface.instance.save()?;
        }
        let (mut end, mut stepped) = (planned, self.step(planned)?);
        while stepped.discarded && self.rollback && end > now {
            end = self.point.plus((end.0 - self.point.0) / 2);
            stepped = self.retake(end)?;
        }
        if stepped.discarded {
            return Err(self.interface.instance.discarded());
        }
        let has_event = |fmu: &mut Stepping, stepped: Stepped| {
            fmu.interface.get_outputs()?;
            let changed = fmu.interface.outputs.values[discrete.clone()] != before[discrete.clone()];
            Ok::<_, String>(changed || stepped.event || stepped.terminate)
        };
        if has_event(self, stepped)?
            && self.rollback
            && stepped.early.is_none()
            && end != self.tick_of(self.next_event)
        {
            let (mut clear, whole) = (self.point, end);
            while end.0 - clear.0 > 1 {
                let middle = clear.plus((end.0 - clear.0) / 2);
                let trial = self.retake(middle)?;
                *if has_event(self, trial)? { &mut end } else { &mut clear } = middle;
            }
            // An output that changes in every step, however short, marks no event.
            end = if end == now && self.stalls > 0 { whole } else { end };
            stepped = self.retake(end)?;
            self.interface.get_outputs()?;
        }
        self.due = stepped.early.map_or(end, |time| self.tick_of(time).clamp(now, end));
        self.ahead = Some(stepped);
        self.stalls = if self.due == now && planned > now { self.stalls + 1 } else { 0 };
        if self.stalls > MOST_STALLS {
            return Err("the FMU keeps returning early, with next to no time in between".to_owned());
        }
        let length = self.clock.resolution().seconds(Tick((self.due.0 - now.0).max(1)));
        for (output, gap) in self.gaps.iter().enumerate() {
            let rise = self.interface.outputs.values[output] - (before[output] + gap);
            context.write(slopes.at(output as u32), rise / length);
        }
        context.write(slopes.at(self.gaps.len() as u32), 0.0);
        Ok(())
    }
}
