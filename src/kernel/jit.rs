//! Compiling the body of a tape to machine code with Cranelift, whose types stop here.

use std::sync::Mutex;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::{Op, Tape, Value};
use crate::symbolic::{Binary, Unary};

/// A value stays in a register for this many operations, and is read from memory after that. Left to
/// choose for itself, Cranelift's allocator takes longer over a long tape, for code half as fast.
const NEAR: usize = 24;

type Entry = unsafe extern "C" fn(slots: *mut f64, inputs: *const f64, outputs: *mut f64);

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// About half the time to compile, for code that runs half as fast.
    Quick,
    Full,
}

/// Machine code, and the memory that holds it.
pub struct Code {
    entry: Entry,
    pub n_slots: usize,
    n_inputs: usize,
    n_outputs: usize,
    _memory: Memory,
}

impl Code {
    /// `None` if the processor is not supported, or the system refuses executable memory.
    pub fn compile(tape: &Tape, effort: Effort) -> Option<Self> {
        let isa = host(effort)?;
        let builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        let mut memory = Memory(Mutex::new(Some(JITModule::new(builder))));
        let module = memory.0.get_mut().ok()?.as_mut()?;
        let mut context = module.make_context();
        context.func.signature.params = vec![AbiParam::new(isa.pointer_type()); 3];
        let n_slots = translate(tape, &*isa, &mut context.func);
        let id = module.declare_anonymous_function(&context.func.signature).ok()?;
        module.define_function(id, &mut context).ok()?;
        module.finalize_definitions().ok()?;
        // SAFETY: the function was given three pointer arguments and the host's C convention.
        let entry =
            unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(id)) };
        Some(Self {
            entry,
            n_slots,
            n_inputs: tape.n_inputs(),
            n_outputs: tape.outputs().len(),
            _memory: memory,
        })
    }

    /// Runs the body. `slots` starts with the values of the tape's setup.
    pub fn call(&self, slots: &mut [f64], inputs: &[f64], outputs: &mut [f64]) {
        assert!(slots.len() >= self.n_slots && inputs.len() >= self.n_inputs);
        assert!(outputs.len() >= self.n_outputs);
        // SAFETY: `self` keeps the code alive, and it touches no more of each slice than was
        // just checked.
        unsafe { (self.entry)(slots.as_mut_ptr(), inputs.as_ptr(), outputs.as_mut_ptr()) }
    }
}

/// A module that frees its code when dropped, which Cranelift's own does not. The mutex is never
/// contended: it only makes the module, which is not `Sync`, safe to share.
struct Memory(Mutex<Option<JITModule>>);

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(module) = self.0.get_mut().ok().and_then(Option::take) {
            // SAFETY: the only pointer into this code is in the `Code` that is being dropped.
            unsafe { module.free_memory() }
        }
    }
}

fn host(effort: Effort) -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    let verifies = if cfg!(test) { "true" } else { "false" };
    for (name, value) in [
        // The builder has shared common work already. Cranelift's optimiser would also merge the
        // loads of each constant, and then have to spill it.
        ("opt_level", "none"),
        ("enable_verifier", verifies),
        ("unwind_info", "false"),
        (
            "regalloc_algorithm",
            if effort == Effort::Quick { "single_pass" } else { "backtracking" },
        ),
        ("is_pic", "false"),
        ("use_colocated_libcalls", "false"),
        // A large frame must not step over the stack's guard page.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).ok()?;
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

/// Writes the body of `function`, and returns how many slots it needs.
fn translate(tape: &Tape, isa: &dyn TargetIsa, function: &mut ir::Function) -> usize {
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    builder.seal_block(block);
    let [slots, inputs, outputs] = [0, 1, 2].map(|position| builder.block_params(block)[position]);
    let home = |(index, op): (usize, &Op)| match *op {
        _ if index < tape.setup_len() => Some((slots, index)),
        Op::Input(position) => Some((inputs, position as usize)),
        _ => None,
    };
    let homes = tape.ops().iter().enumerate().map(home).collect();
    let mut translator =
        Translator { builder, isa, position: 0, values: vec![(None, 0); tape.ops().len()], homes };
    let mut last_uses = vec![0; tape.ops().len()];
    for (index, op) in tape.ops().iter().enumerate() {
        op.for_each_operand(|operand| last_uses[operand.index()] = index);
    }
    let mut stores: Vec<_> = tape.outputs().iter().copied().zip(0..).collect();
    stores.sort_unstable();
    let (mut stores, mut n_slots) = (stores.into_iter().peekable(), tape.setup_len());
    for (index, &op) in tape.ops().iter().enumerate() {
        translator.position = index;
        if translator.homes[index].is_none() {
            translator.values[index] = (translator.operation(op), index);
        }
        while let Some((output, position)) = stores.next_if(|(output, _)| output.index() == index) {
            translator.store(output, (outputs, position));
        }
        if translator.homes[index].is_none() && last_uses[index] > index + NEAR {
            translator.store(Value(index as u32), (slots, n_slots));
            n_slots += 1;
        }
    }
    translator.builder.ins().return_(&[]);
    translator.builder.finalize(isa.frontend_config());
    n_slots
}

/// A place in memory: an array, and a position in it.
type Address = (ir::Value, usize);

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    isa: &'a dyn TargetIsa,
    /// The operation being translated.
    position: usize,
    /// Each value as it was last computed or loaded, and when that was.
    values: Vec<(Option<ir::Value>, usize)>,

    homes: Vec<Option<Address>>,
}

impl Translator<'_> {
    fn get(&mut self, value: Value) -> ir::Value {
        let (held, since) = &mut self.values[value.index()];
        if self.position > *since + NEAR {
            *held = None;
        }
        *held.get_or_insert_with(|| {
            *since = self.position;
            let (array, position) =
                self.homes[value.index()].expect("a value that is needed later is stored");
            self.builder.ins().load(F64, MemFlagsData::trusted(), array, 8 * position as i32)
        })
    }

    fn store(&mut self, value: Value, (array, position): Address) {
        let stored = self.get(value);
        self.builder.ins().store(MemFlagsData::trusted(), stored, array, 8 * position as i32);
        self.homes[value.index()].get_or_insert((array, position));
    }

    fn operation(&mut self, op: Op) -> Option<ir::Value> {
        let mut operands = Vec::with_capacity(3);
        op.for_each_operand(|operand| operands.push(self.get(operand)));
        let ins = self.builder.ins();
        Some(match (op, &operands[..]) {
            (Op::Neg(_), &[a]) => ins.fneg(a),
            (Op::Add(..), &[a, b]) => ins.fadd(a, b),
            (Op::Sub(..), &[a, b]) => ins.fsub(a, b),
            (Op::Mul(..), &[a, b]) => ins.fmul(a, b),
            (Op::Div(..), &[a, b]) => ins.fdiv(a, b),
            (Op::MulAdd(..), &[a, b, c]) if self.isa.has_native_fma() => ins.fma(a, b, c),
            (Op::MulAdd(..), _) => self.call(call_mul_add as *const (), &operands, None),
            (Op::Unary(Unary::Abs, _), &[a]) => ins.fabs(a),
            (Op::Unary(Unary::Sqrt, _), &[a]) => ins.sqrt(a),
            (Op::Unary(function, _), _) => {
                self.call(call_unary as *const (), &operands, Some(function as u32))
            }
            (Op::Binary(function, ..), &[a, b]) => self.binary(function, a, b),
            (Op::Select(..), &[condition, a, b]) => {
                let zero = ins.f64const(0.0);
                self.choose(FloatCC::NotEqual, [condition, zero], [a, b])
            }
            (Op::Least(..), &[a, b]) => {
                let is_less = ins.fcmp(FloatCC::LessThan, a, b);
                self.builder.ins().select(is_less, a, b)
            }
            (Op::Greatest(..), &[a, b]) => {
                let is_greater = ins.fcmp(FloatCC::LessThan, b, a);
                self.builder.ins().select(is_greater, a, b)
            }
            (Op::Shift(places, _), &[a]) => {
                let bits = ins.bitcast(I64, MemFlagsData::new(), a);
                let amount = self.builder.ins().iconst(I64, i64::from(places.abs()));
                let ins = self.builder.ins();
                let shifted =
                    if places < 0 { ins.ushr(bits, amount) } else { ins.ishl(bits, amount) };
                self.builder.ins().bitcast(F64, MemFlagsData::new(), shifted)
            }
            _ => return None,
        })
    }

    fn binary(&mut self, function: Binary, a: ir::Value, b: ir::Value) -> ir::Value {
        let test = match function {
            Binary::Min => return self.choose(FloatCC::LessThan, [a, b], [a, b]),
            Binary::Max => return self.choose(FloatCC::GreaterThan, [a, b], [a, b]),
            Binary::Less => FloatCC::LessThan,
            Binary::LessOrEqual => FloatCC::LessThanOrEqual,
            Binary::Equal => FloatCC::Equal,
            Binary::NotEqual => FloatCC::NotEqual,
            _ => return self.call(call_binary as *const (), &[a, b], Some(function as u32)),
        };
        let truths = [1.0, 0.0].map(|truth| self.builder.ins().f64const(truth));
        self.choose(test, [a, b], truths)
    }

    /// `yes` or `no`, as `a` and `b` pass the `test`; NaN if either is NaN.
    fn choose(
        &mut self,
        test: FloatCC,
        [a, b]: [ir::Value; 2],
        [yes, no]: [ir::Value; 2],
    ) -> ir::Value {
        let passes = self.builder.ins().fcmp(test, a, b);
        let chosen = self.builder.ins().select(passes, yes, no);
        let has_nan = self.builder.ins().fcmp(FloatCC::Unordered, a, b);
        let nan = self.builder.ins().f64const(f64::NAN);
        self.builder.ins().select(has_nan, nan, chosen)
    }

    /// Calls one of the functions below by its address, so that nothing is looked up by name.
    fn call(
        &mut self,
        address: *const (),
        operands: &[ir::Value],
        selector: Option<u32>,
    ) -> ir::Value {
        let mut signature = Signature::new(self.isa.default_call_conv());
        signature.params = vec![AbiParam::new(F64); operands.len()];
        signature.returns.push(AbiParam::new(F64));
        let mut arguments = operands.to_vec();
        if let Some(selector) = selector {
            signature.params.push(AbiParam::new(I32).uext());
            arguments.push(self.builder.ins().iconst(I32, i64::from(selector)));
        }
        let signature = self.builder.import_signature(signature);
        let callee = self.builder.ins().iconst(self.isa.pointer_type(), address as i64);
        let call = self.builder.ins().call_indirect(signature, callee, &arguments);
        self.builder.inst_results(call)[0]
    }
}

extern "C" fn call_unary(x: f64, function: Unary) -> f64 {
    function.apply(x)
}

extern "C" fn call_binary(a: f64, b: f64, function: Binary) -> f64 {
    function.apply(a, b)
}

extern "C" fn call_mul_add(a: f64, b: f64, c: f64) -> f64 {
    a.mul_add(b, c)
}
