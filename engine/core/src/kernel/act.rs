//! Has models of one kind take their steps. This is the kernel's inner loop, built once for each kind.

use bevy_ecs::prelude::World;

use super::Kernel;
use super::driver::Step;
use crate::agenda::{IMMINENT, Inputs, NONE, Outputs};
use crate::behaviour::Behaviour;
use crate::id::ModelId;
use crate::model::Model;
use crate::network::Network;
use crate::trouble::Trouble;

/// More messages than this in one microstep would exhaust memory.
const MOST_MESSAGES: usize = 1 << 25;

/// Two columns of a table of the world. Looking each entity up would cost more than its event.
pub(super) type Table<'w, B> = (&'w [Model], &'w mut [B]);

/// Why a driver cannot go on.
pub(super) enum Stop {
    /// It is another's turn, or there is trouble.
    Yield,
    /// The model is no longer in the row where it was.
    Moved(ModelId),
}

/// The tables of one kind. Most kinds have only one.
struct Tables<'t, 'w, B> {
    kind: u16,
    models: &'t [Model],
    behaviours: &'t mut [B],
    others: &'t mut [Table<'w, B>],
}

impl<B> Tables<'_, '_, B> {
    #[inline(always)]
    fn get(&mut self, model: ModelId, row: usize) -> Option<&mut B> {
        let holds = |models: &[Model]| models.get(row) == Some(&Model(model));
        if holds(self.models) {
            return self.behaviours.get_mut(row);
        }
        self.others.iter_mut().find(|(models, _)| holds(models))?.1.get_mut(row)
    }
}

impl Kernel<'_> {
    /// Has the model at the cursor act, and unless it acts `alone`, those of its kind that follow.
    #[inline]
    pub(super) fn act<B: Behaviour>(&mut self, tables: &mut [Table<B>], alone: bool) -> Result<(), Stop> {
        let first = self.agenda.acting[self.done];
        let ((models, behaviours), others) = tables.split_first_mut().ok_or(Stop::Moved(first))?;
        let (kind, behaviours) =
            (self.agenda.records[first.0 as usize].driver, &mut behaviours[..models.len()]);
        let tables = &mut Tables { kind, models, behaviours, others };
        let end = |kernel: &Kernel| if alone { kernel.done + 1 } else { kernel.end };
        loop {
            if self.step == Some(Step::Output) {
                self.prefetch(tables.models, tables.behaviours);
                self.each(tables, end(self), Kernel::output)?;
                if alone {
                    return Ok(());
                }
                self.end_outputs();
            }
            if self.step == Some(Step::Transition) {
                self.each(tables, end(self), Kernel::transition)?;
                if alone {
                    return Ok(());
                }
                self.end_transitions();
            } else {
                self.each(tables, end(self), Kernel::start_or_examine)?;
                if alone || !self.seek() {
                    return Ok(());
                }
            }
            if self.step.is_none() {
                return Ok(());
            }
        }
    }

    #[inline(always)]
    fn each<B>(
        &mut self,
        tables: &mut Tables<B>,
        end: usize,
        step: impl Fn(&mut Self, ModelId, &mut B) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        for at in self.done..end {
            let model = self.agenda.acting[at];
            let record = &self.agenda.records[model.0 as usize];
            if record.driver != tables.kind {
                return Err(Stop::Yield);
            }
            let behaviour = tables.get(model, record.row as usize).ok_or(Stop::Moved(model))?;
            step(self, model, behaviour)?;
            self.done = at + 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn output<B: Behaviour>(&mut self, model: ModelId, behaviour: &mut B) -> Result<(), Stop> {
        let Kernel { context, agenda, routes, log, .. } = self;
        let first_port = agenda.records[model.0 as usize].first_port;
        let when = (context.clock.now(), context.clock.microstep());
        let mut outputs = Outputs { agenda, routes, log, first_port, when, nan: None };
        behaviour.output(&mut outputs, context);
        let nan = outputs.nan;
        if nan.is_some() || context.requests.any || agenda.mail.len() > MOST_MESSAGES {
            self.heed(model, nan)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn transition<B: Behaviour>(&mut self, model: ModelId, behaviour: &mut B) -> Result<(), Stop> {
        let record = &mut self.agenda.records[model.0 as usize];
        let (due, last) = (record.marks & IMMINENT != 0, record.mail);
        (record.mail, record.marks) = (NONE, record.marks & !IMMINENT);
        self.context.transitions = 0;
        behaviour.transition(due, &Inputs { mail: &self.agenda.mail, last }, &mut self.context);
        self.reschedule(model, behaviour)
    }

    #[inline(never)]
    fn start_or_examine<B: Behaviour>(&mut self, model: ModelId, behaviour: &mut B) -> Result<(), Stop> {
        self.context.transitions = 0;
        match self.step {
            Some(Step::Examine(examination)) => behaviour.examine(examination, &mut self.context),
            _ => behaviour.start(&mut self.context),
        }
        self.reschedule(model, behaviour)
    }

    #[inline(always)]
    fn reschedule<B: Behaviour>(&mut self, model: ModelId, behaviour: &B) -> Result<(), Stop> {
        let (taken, due) = (self.context.transitions, behaviour.due());
        if self.context.requests.any {
            self.heed(model, None)?;
        }
        self.transitions += taken;
        self.agenda.follow_up(model, taken, due, self.context.clock.now());
        Ok(())
    }

    /// Sees to whatever is out of the ordinary in the step that `model` has just taken.
    #[inline(never)]
    fn heed(&mut self, model: ModelId, nan: Option<u32>) -> Result<(), Stop> {
        let trouble = match (self.context.requests.hand_over(model, &mut self.agenda), nan) {
            (Err(trouble), _) => trouble,
            _ if self.agenda.mail.len() > MOST_MESSAGES => {
                let message = format!("more than {MOST_MESSAGES} messages were sent in one microstep");
                let help = "look for a zero-time loop in which each message causes several";
                Trouble::Model(model, message, Some(help.to_owned()))
            }
            (_, Some(port)) => Trouble::NanMessage(model, port),
            _ => return Ok(()),
        };
        self.abandon(trouble);
        Err(Stop::Yield)
    }

    /// Notes the row to which a removal, or a new component, has moved `model`. Returns whether that
    /// is any news.
    #[cold]
    pub(super) fn find_row(&mut self, model: ModelId, world: &World) -> bool {
        let Ok(entity) = world.get_entity(world.resource::<Network>().entity(model)) else { return false };
        let row = entity.location().table_row.index_u32();
        std::mem::replace(&mut self.agenda.records[model.0 as usize].row, row) != row
    }
}
