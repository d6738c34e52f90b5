//! Functions that other formats have and `.eco` lacks. Each that is used becomes a `fn`.

/// A function in `.eco` terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Helper {
    pub name: &'static str,
    pub arguments: &'static [&'static str],
    /// It names only its arguments, built-in functions and `π`, which no import redefines.
    pub body: &'static str,
}

const fn unary(name: &'static str, body: &'static str) -> Helper {
    Helper { name, arguments: &["u"], body }
}

const fn binary(name: &'static str, body: &'static str) -> Helper {
    Helper { name, arguments: &["a", "b"], body }
}

pub const INFINITY: Helper = Helper { name: "infinity", arguments: &[], body: "-ln(0)" };
pub const UNDEFINED: Helper = Helper { name: "undefined", arguments: &[], body: "sqrt(-1)" };

pub const HEAVISIDE: Helper = unary("heav", "if u < 0 then 0 else 1");
pub const ATAN2: Helper = binary(
    "atan2",
    "if b > 0 then atan(a/b) else if a > 0 then π/2 - atan(b/a) \
     else if a < 0 then -π/2 - atan(b/a) else if b < 0 then π else 0",
);
/// XPPAUT's `mod`, which differs from ours where the divisor is negative.
pub const XPPAUT_MOD: Helper =
    binary("modulo", "if b > 0 or a >= 0 or mod(a, b) == 0 then mod(a, abs(b)) else mod(a, b) + b");

/// A divisor as XPPAUT takes it.
pub const NONZERO: Helper = unary("nonzero", "if u == 0 then 2.23e-15 else u");
/// One over a period, where a period of 0 stands for no oscillation.
pub const FREQUENCY: Helper = unary("frequency", "if u == 0 then 0 else 1/u");

/// The functions of MathML, by the names of their elements.
pub const MATHML: [Helper; 18] = [
    unary("sec", "1/cos(u)"),
    unary("csc", "1/sin(u)"),
    unary("cot", "cos(u)/sin(u)"),
    unary("sech", "1/cosh(u)"),
    unary("csch", "1/sinh(u)"),
    unary("coth", "1/tanh(u)"),
    unary("arcsec", "acos(1/u)"),
    unary("arccsc", "asin(1/u)"),
    unary("arccot", "if u == 0 then π/2 else atan(1/u)"),
    unary("arcsinh", "if u < 0 then -ln(sqrt(u^2 + 1) - u) else ln(sqrt(u^2 + 1) + u)"),
    unary("arccosh", "ln(u + sqrt(u^2 - 1))"),
    unary("arctanh", "ln((1 + u)/(1 - u))/2"),
    unary("arcsech", "ln((1 + sqrt(1 - u^2))/u)"),
    unary("arccsch", "sign(u)*ln(1/abs(u) + sqrt(1/u^2 + 1))"),
    unary("arccoth", "ln((u + 1)/(u - 1))/2"),
    // From 13 on, Stirling's series is good to 13 digits.
    unary(
        "factorial",
        "if u < 2 then 1 else if u < 3 then 2 else if u < 4 then 6 else if u < 5 then 24 \
         else if u < 6 then 120 else if u < 7 then 720 else if u < 8 then 5040 \
         else if u < 9 then 40320 else if u < 10 then 362880 else if u < 11 then 3628800 \
         else if u < 12 then 39916800 else if u < 13 then 479001600 \
         else sqrt(2*π*u)*exp(u*ln(u) - u + 1/(12*u) - 1/(360*u^3) + 1/(1260*u^5) - 1/(1680*u^7))",
    ),
    binary("quotient", "if a/b < 0 then ceil(a/b) else floor(a/b)"),
    binary("rem", "if a < 0 then -mod(-a, abs(b)) else mod(a, abs(b))"),
];
