//! What a Rust model is made with.

use std::borrow::Cow;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use portato_core::{Band, Interface};
use portato_expr::{Program, Random, Symbol, Type};
use rustc_hash::FxHashMap;

use crate::constant::{Constant, Names, check_type};
use crate::error::LoadError;
use crate::site::Site;
use crate::syntax::Expr;

/// The fields of one definition, compiled when its first instance asks for them.
pub(super) type Compiled = FxHashMap<(String, &'static [&'static str]), Constant>;

/// Evaluates a Rust model's fields and, through [`Interface`], declares its ports.
pub struct Maker<'a, 's> {
    pub(super) site: &'a mut Site<'s>,
    pub(super) names: &'a Names,
    pub(super) compiled: &'a mut Compiled,
    pub(super) interface: Interface,
    /// For each band, where in the frame its guard is.
    pub(super) guards: Vec<(u32, Cow<'static, str>)>,
}

impl Maker<'_, '_> {
    /// The value of a field, which may use the params in scope and draw random numbers.
    pub fn number(&mut self, field: &Expr) -> Result<f64, LoadError> {
        let constant = self.compile(field, &[])?;
        self.site.evaluate(&constant)
    }

    /// The same, for a value that must be `wanted`, as in "a positive period".
    pub fn require(
        &mut self,
        field: &Expr,
        wanted: &str,
        valid: impl FnOnce(f64) -> bool,
    ) -> Result<f64, LoadError> {
        let constant = self.compile(field, &[])?;
        self.site.require(&constant, wanted, valid)
    }

    /// A field that the model evaluates while it runs, and that may also use the names in `arguments`.
    pub fn formula(
        &mut self,
        field: &Expr,
        arguments: &'static [&'static str],
    ) -> Result<Formula, LoadError> {
        let program = self.compile(field, arguments)?.program;
        let params = self.names.0.len();
        let mut values = self.site.values[..params].to_vec();
        values.resize(params + arguments.len(), 0.0);
        Ok(Formula { program, values, params })
    }

    /// The model's own stream of random numbers. Take it once, after the fields have been evaluated.
    pub fn random(&mut self) -> Random {
        self.site.random()
    }

    /// The symbol that expressions write `'name'`.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        self.site.builder.network_mut().symbols_mut().intern(name)
    }

    /// Declares a held input that is watched. On the first tick on which it is more than `width`
    /// from `initial`, the model makes an external transition, in which it moves the band with
    /// [`Context::watch`](portato_core::Context::watch).
    pub fn band(&mut self, name: impl Into<Cow<'static, str>>, initial: f64, width: f64) -> Band {
        let name = name.into();
        let (band, guard) = self.interface.unguarded_band(name.clone(), initial, width);
        self.guards.push((guard, name));
        band
    }

    fn compile(&mut self, field: &Expr, arguments: &'static [&'static str]) -> Result<Constant, LoadError> {
        let (text, key) = (field.text(), (field.text().to_string(), arguments));
        if let Some(constant) = self.compiled.get(&key) {
            // Two fields may be written alike, and an error must point at the right one.
            return Ok(Constant { text: text.clone(), program: constant.program.clone(), ty: constant.ty });
        }
        let mut names = self.names.clone();
        names.0.extend(arguments.iter().map(|&name| (name.to_owned(), Type::Number)));
        let constant = names.constant(text, self.site.builder.network_mut().symbols_mut(), true)?;
        check_type(text, constant.ty, Type::Number, "this field")?;
        self.compiled.insert(key, constant.clone());
        Ok(constant)
    }
}

impl Deref for Maker<'_, '_> {
    type Target = Interface;

    fn deref(&self) -> &Interface {
        &self.interface
    }
}

impl DerefMut for Maker<'_, '_> {
    fn deref_mut(&mut self) -> &mut Interface {
        &mut self.interface
    }
}

/// A field that is evaluated anew for each event, such as `"exponential(1 / rate)"`.
#[derive(Clone, Debug)]
pub struct Formula {
    program: Arc<Program>,
    /// The params in scope, and then the arguments.
    values: Vec<f64>,
    params: usize,
}

impl Formula {
    /// Whether it draws random numbers.
    pub fn draws(&self) -> bool {
        self.program.draws()
    }

    /// Its value for these arguments, one for each name that it was [made](Maker::formula) with.
    #[inline]
    pub fn evaluate(&mut self, arguments: &[f64], random: &mut Random) -> f64 {
        self.values[self.params..].copy_from_slice(arguments);
        let mut value = [0.0];
        self.program.evaluate(&self.values, &mut value, Some(random));
        value[0]
    }
}
