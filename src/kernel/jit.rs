//! Compiling the body of a tape to machine code with Cranelift, whose types stop here.

use std::sync::Mutex;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, F64X2, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::code::{Code, Entry, HostEntry, Layout, stride};
use super::{Op, Tape, Value};
use crate::symbolic::{Binary, Unary};

/// A value stays in a register for this many operations, and is read from memory after that. Left to
/// choose for itself, Cranelift's allocator takes longer over a long tape, for code half as fast.
const NEAR: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// About half the time to compile, for code that runs half as fast.
    Quick,
    Full,
}

/// The code for one lane, or for two. `None` if the processor is not supported, or the system refuses
/// executable memory.
pub fn compile(tape: &Tape, effort: Effort, lanes: usize) -> Option<Code> {
    let isa = host(effort)?;
    let builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
    let mut memory = Memory(Mutex::new(Some(JITModule::new(builder))));
    let module = memory.0.get_mut().ok()?.as_mut()?;
    let mut context = module.make_context();
    context.func.signature.params = vec![AbiParam::new(isa.pointer_type()); 3];
    let n_slots = translate(tape, &*isa, lanes, &mut context.func);
    let id = module.declare_anonymous_function(&context.func.signature).ok()?;
    module.define_function(id, &mut context).ok()?;
    module.finalize_definitions().ok()?;
    let (address, layout) = (
        module.get_finalized_function(id),
        Layout { n_slots, n_outputs: tape.outputs().len(), lanes },
    );
    // SAFETY: the function was given three pointer arguments and the host's C convention, and `translate`
    // counted the slots that it touches.
    unsafe {
        Some(Code::new(
            Entry::Host(std::mem::transmute::<*const u8, HostEntry>(address)),
            tape,
            layout,
            memory,
        ))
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
fn translate(tape: &Tape, isa: &dyn TargetIsa, lanes: usize, function: &mut ir::Function) -> usize {
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    builder.seal_block(block);
    let [slots, inputs, outputs] = [0, 1, 2].map(|position| builder.block_params(block)[position]);
    let (kind, stride) = (if lanes == 1 { F64 } else { F64X2 }, stride(lanes));
    let home = |(index, op): (usize, &Op)| match *op {
        _ if index < tape.setup_len() => Some((slots, index * stride)),
        Op::Input(position) => Some((inputs, position as usize * stride)),
        _ => None,
    };
    let homes = tape.ops().iter().enumerate().map(home).collect();
    let mut translator = Translator {
        builder,
        isa,
        kind,
        position: 0,
        values: vec![(None, 0); tape.ops().len()],
        homes,
    };
    let mut last_uses = vec![None; tape.ops().len()];
    tape.outputs().iter().for_each(|output| last_uses[output.index()] = Some(output.index()));
    for (index, op) in tape.ops().iter().enumerate().rev() {
        if last_uses[index].is_some() {
            op.for_each_operand(|operand| {
                last_uses[operand.index()] = last_uses[operand.index()].max(Some(index))
            });
        }
    }
    let mut stores: Vec<_> = tape.outputs().iter().copied().zip(0..).collect();
    stores.sort_unstable();
    let (mut stores, mut end) = (stores.into_iter().peekable(), tape.setup_len() * stride);
    for (index, &op) in tape.ops().iter().enumerate() {
        let Some(last_use) = last_uses[index] else { continue };
        translator.position = index;
        if translator.homes[index].is_none() {
            translator.values[index] = (translator.operation(op), index);
        }
        while let Some((output, position)) = stores.next_if(|(output, _)| output.index() == index) {
            translator.store(output, (outputs, position * stride));
        }
        if translator.homes[index].is_none() && last_use > index + NEAR {
            translator.store(Value(index as u32), (slots, end));
            end += kind.bytes() as usize;
        }
    }
    translator.builder.ins().return_(&[]);
    translator.builder.finalize(isa.frontend_config());
    // The values of one call lie close together, and move on with its lanes.
    end.div_ceil(stride) + 1
}

/// A place in memory: an array, and the bytes from its start.
type Address = (ir::Value, usize);

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    isa: &'a dyn TargetIsa,
    /// One double, or a vector of two.
    kind: ir::Type,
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
            self.builder.ins().load(self.kind, MemFlagsData::trusted(), array, position as i32)
        })
    }

    fn store(&mut self, value: Value, (array, position): Address) {
        let stored = self.get(value);
        self.builder.ins().store(MemFlagsData::trusted(), stored, array, position as i32);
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
                let zero = self.constant(0.0);
                self.choose(FloatCC::NotEqual, [condition, zero], [a, b])
            }
            (Op::Least(..), &[a, b]) => self.select(FloatCC::LessThan, [a, b], [a, b]),
            (Op::Greatest(..), &[a, b]) => self.select(FloatCC::LessThan, [b, a], [a, b]),
            (Op::Shift(places, _), &[a]) => {
                let bits = ins.bitcast(self.kind.as_int(), MemFlagsData::new(), a);
                let amount = self.builder.ins().iconst(I64, i64::from(places.abs()));
                let ins = self.builder.ins();
                let shifted =
                    if places < 0 { ins.ushr(bits, amount) } else { ins.ishl(bits, amount) };
                self.builder.ins().bitcast(self.kind, MemFlagsData::new(), shifted)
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
        let truths = [1.0, 0.0].map(|truth| self.constant(truth));
        self.choose(test, [a, b], truths)
    }

    fn constant(&mut self, value: f64) -> ir::Value {
        let scalar = self.builder.ins().f64const(value);
        if self.kind == F64 { scalar } else { self.builder.ins().splat(self.kind, scalar) }
    }

    /// `yes` or `no`, as `a` and `b` pass the `test`.
    fn select(
        &mut self,
        test: FloatCC,
        [a, b]: [ir::Value; 2],
        [yes, no]: [ir::Value; 2],
    ) -> ir::Value {
        let passes = self.builder.ins().fcmp(test, a, b);
        if self.kind == F64 {
            return self.builder.ins().select(passes, yes, no);
        }
        let mask = self.builder.ins().bitcast(self.kind, MemFlagsData::new(), passes);
        self.builder.ins().bitselect(mask, yes, no)
    }

    /// The same, but NaN if `a` or `b` is.
    fn choose(
        &mut self,
        test: FloatCC,
        pair: [ir::Value; 2],
        choices: [ir::Value; 2],
    ) -> ir::Value {
        let (chosen, nan) = (self.select(test, pair, choices), self.constant(f64::NAN));
        self.select(FloatCC::Unordered, pair, [nan, chosen])
    }

    /// [`Self::call_once`] for each lane.
    fn call(
        &mut self,
        address: *const (),
        operands: &[ir::Value],
        selector: Option<u32>,
    ) -> ir::Value {
        if self.kind == F64 {
            return self.call_once(address, operands, selector);
        }
        let [first, second] = [0, 1].map(|lane| {
            let own: Vec<_> =
                operands.iter().map(|&it| self.builder.ins().extractlane(it, lane)).collect();
            self.call_once(address, &own, selector)
        });
        let both = self.builder.ins().splat(self.kind, first);
        self.builder.ins().insertlane(both, second, 1)
    }

    /// Calls one of the functions below by its address, so that nothing is looked up by name.
    fn call_once(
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
