//! Native code for programs, through Cranelift.
//!
//! Code is cached for the life of the process by what it computes, so a model type is compiled once
//! however many instances or runs use it. Setting `PORTATO_JIT=off` leaves everything to the
//! interpreter.

#![expect(unsafe_code, reason = "calls generated code")]

use std::hash::BuildHasher;
use std::sync::{LazyLock, Mutex};

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I32};
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Program;
use crate::op::{Binary, Id, Op, Unary};
use crate::random::{Draw, Random};

/// Longer programs stay with the interpreter: compiling them would take seconds.
const LONGEST: usize = 50_000;
/// Evaluations after which a program is compiled. By then the interpreter has taken about as long as
/// compiling does, so a short run never pays for it.
const HOT: u32 = 4_000;

type Entry = unsafe extern "C" fn(*const f64, *mut f64, Option<&mut Random>);

/// A compiled program.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Native {
    entry: Entry,
    args: usize,
    results: usize,
}

impl Native {
    #[inline]
    pub(crate) fn call(&self, args: &[f64], results: &mut [f64], random: Option<&mut Random>) {
        let (args, results) = (&args[..self.args], &mut results[..self.results]);
        // SAFETY: the code reads `self.args` numbers from the first pointer and writes
        // `self.results` to the second, and the slices were just cut to those lengths. It only
        // passes the stream on to `draw`. Its memory is never freed.
        unsafe { (self.entry)(args.as_ptr(), results.as_mut_ptr(), random) }
    }
}

struct Compiler {
    module: JITModule,
    done: FxHashMap<Program, Native>,
    compilations: u64,
}

static COMPILER: LazyLock<Option<Mutex<Compiler>>> = LazyLock::new(|| {
    if std::env::var_os("PORTATO_JIT").is_some_and(|setting| setting == "off") {
        return None;
    }
    let mut flags = settings::builder();
    flags.set("opt_level", "speed").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
    let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
    Some(Mutex::new(Compiler { module, done: FxHashMap::default(), compilations: 0 }))
});

/// How many times this process has compiled a program to native code.
pub fn compilations() -> u64 {
    COMPILER.as_ref().and_then(|compiler| compiler.lock().ok()).map_or(0, |compiler| compiler.compilations)
}

/// Counts further `evaluations` of `program`. Returns whether it and its equals, in all the runs of this
/// process, have had enough to be worth compiling.
pub(crate) fn is_hot(program: &Program, evaluations: u32) -> bool {
    static COUNTS: Mutex<FxHashMap<u64, u32>> = Mutex::new(FxHashMap::with_hasher(FxBuildHasher));
    COUNTS.lock().is_ok_and(|mut counts| {
        let count = counts.entry(FxBuildHasher.hash_one(program)).or_default();
        *count = count.saturating_add(evaluations);
        *count >= HOT
    })
}

/// Native code for `program`, if this machine can have any.
pub(crate) fn compile(program: &Program) -> Option<Native> {
    if program.ops().len() > LONGEST {
        return None;
    }
    let mut compiler = COMPILER.as_ref()?.lock().ok()?;
    if let Some(&native) = compiler.done.get(program) {
        return Some(native);
    }
    compiler.compilations += 1;
    let entry = define(&mut compiler.module, program)?;
    let native = Native { entry, args: program.arity(), results: program.results().len() };
    compiler.done.insert(Program::new(program.ops().to_vec(), program.results().to_vec()), native);
    Some(native)
}

fn define(module: &mut JITModule, program: &Program) -> Option<Entry> {
    let target = module.target_config();
    let pointer = target.pointer_type();
    let mut context = module.make_context();
    context.func.signature.params = vec![AbiParam::new(pointer); 3];
    let convention = context.func.signature.call_conv;

    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    builder.seal_block(block);
    let &[args, results, random] = builder.block_params(block) else { return None };

    let mut emitter = Emitter { builder, pointer, convention, args, random, values: Vec::new() };
    for &op in program.ops() {
        let value = emitter.emit(op)?;
        emitter.values.push(value);
    }
    let Emitter { mut builder, values, .. } = emitter;
    for (index, id) in program.results().iter().enumerate() {
        builder.ins().store(MemFlagsData::trusted(), values[id.index()], results, offset(index)?);
    }
    builder.ins().return_(&[]);
    builder.finalize(target);

    let function = module.declare_anonymous_function(&context.func.signature).ok()?;
    module.define_function(function, &mut context).ok()?;
    module.finalize_definitions().ok()?;
    // SAFETY: the function was built above with three pointer parameters, no result and the
    // platform's C convention, which is `Entry`'s signature.
    Some(unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(function)) })
}

fn offset(index: usize) -> Option<i32> {
    i32::try_from(index * size_of::<f64>()).ok()
}

extern "C" fn draw(random: Option<&mut Random>, distribution: Draw, a: f64, b: f64, c: f64) -> f64 {
    random.map_or(f64::NAN, |random| random.draw(distribution, a, b, c))
}

/// The commonest draw, without the dispatch.
extern "C" fn exponential(random: Option<&mut Random>, mean: f64) -> f64 {
    random.filter(|_| mean >= 0.0).map_or(f64::NAN, |random| random.exponential(mean))
}

/// Turns operations into instructions. Whatever has no instruction of its own calls the function
/// that the interpreter calls, which keeps the two equal to the bit.
struct Emitter<'a> {
    builder: FunctionBuilder<'a>,
    pointer: Type,
    convention: CallConv,
    args: Value,
    random: Value,
    values: Vec<Value>,
}

impl Emitter<'_> {
    fn emit(&mut self, op: Op) -> Option<Value> {
        let at = |id: Id| self.values[id.index()];
        Some(match op {
            Op::Const(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
            Op::Arg(index) => {
                self.builder.ins().load(F64, MemFlagsData::trusted(), self.args, offset(index as usize)?)
            }
            Op::Unary(op, a) => self.unary(op, at(a)),
            Op::Binary(op, a, b) => self.binary(op, at(a), at(b)),
            Op::Select(c, a, b) => {
                let (condition, yes, no) = (at(c), at(a), at(b));
                let zero = self.builder.ins().f64const(0.0);
                self.choose(FloatCC::GreaterThan, (condition, zero), yes, no)
            }
            Op::Draw(Draw::Exponential, [mean, ..], _) => {
                let mean = at(mean);
                self.call(exponential as *const (), &[self.random, mean])
            }
            Op::Draw(distribution, operands, _) => {
                let [a, b, c] = operands.map(at);
                let code = self.builder.ins().iconst(I32, distribution as i64);
                self.call(draw as *const (), &[self.random, code, a, b, c])
            }
            // A plugin's code may panic, which cannot unwind through native frames.
            Op::Call(..) => return None,
        })
    }

    fn unary(&mut self, op: Unary, a: Value) -> Value {
        let instruction = self.builder.ins();
        match op {
            Unary::Neg => instruction.fneg(a),
            Unary::Abs => instruction.fabs(a),
            Unary::Sqrt => instruction.sqrt(a),
            _ => {
                let code = instruction.iconst(I32, op as i64);
                self.call(Unary::apply as *const (), &[code, a])
            }
        }
    }

    fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        let instruction = self.builder.ins();
        let test = match op {
            Binary::Add => return instruction.fadd(a, b),
            Binary::Sub => return instruction.fsub(a, b),
            Binary::Mul => return instruction.fmul(a, b),
            Binary::Div => return instruction.fdiv(a, b),
            Binary::Min => return instruction.fmin(a, b),
            Binary::Max => return instruction.fmax(a, b),
            Binary::Rem | Binary::Pow | Binary::Atan2 => {
                let code = instruction.iconst(I32, op as i64);
                return self.call(Binary::apply as *const (), &[code, a, b]);
            }
            Binary::Less => FloatCC::LessThan,
            Binary::AtMost => FloatCC::LessThanOrEqual,
            Binary::Equal => FloatCC::Equal,
        };
        let (yes, no) = (instruction.f64const(1.0), self.builder.ins().f64const(0.0));
        self.choose(test, (a, b), yes, no)
    }

    /// `yes` if the test holds, `no` if it does not, and NaN if it cannot be made.
    fn choose(&mut self, test: FloatCC, (a, b): (Value, Value), yes: Value, no: Value) -> Value {
        let holds = self.builder.ins().fcmp(test, a, b);
        let chosen = self.builder.ins().select(holds, yes, no);
        let unordered = self.builder.ins().fcmp(FloatCC::Unordered, a, b);
        let nan = self.builder.ins().f64const(f64::NAN);
        self.builder.ins().select(unordered, nan, chosen)
    }

    fn call(&mut self, function: *const (), args: &[Value]) -> Value {
        let mut signature = Signature::new(self.convention);
        signature.params.extend(args.iter().map(|&arg| AbiParam::new(self.builder.func.dfg.value_type(arg))));
        signature.returns.push(AbiParam::new(F64));
        let signature = self.builder.import_signature(signature);
        let address = self.builder.ins().iconst(self.pointer, function as i64);
        let call = self.builder.ins().call_indirect(signature, address, args);
        self.builder.inst_results(call)[0]
    }
}
