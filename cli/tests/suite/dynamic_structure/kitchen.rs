use portato::prelude::*;

/// Pours a cup for each order, and clears it away when it has cooled.
pub(crate) struct Kitchen {
    order: Input<f64>,
    cooled: Input<f64>,
    served: u32,
}

impl Kitchen {
    pub(crate) fn new(setup: &mut Setup) -> Kitchen {
        Kitchen { order: setup.input("order"), cooled: setup.input("cooled"), served: 0 }
    }
}

impl Atomic for Kitchen {
    fn time_advance(&self) -> f64 {
        f64::INFINITY
    }

    fn output(&self, _: &mut Outputs) {}

    fn internal(&mut self, _: &mut Context) {}

    fn external(&mut self, _elapsed: f64, inputs: &Inputs, context: &mut Context) {
        for heat in inputs.on(self.order) {
            self.served += 1;
            let cup = format!("cup{}", self.served);
            let params = [("id", Value::Number(self.served.into())), ("heat", Value::Number(heat))];
            context.add_instance(&cup, "Cup", &params);
            context.couple(format!("{cup}.cooled"), "self.cooled");
            context.couple(format!("{cup}.cooled"), "table.cup");
        }
        for id in inputs.on(self.cooled) {
            context.remove(format!("cup{id}"));
        }
    }
}
