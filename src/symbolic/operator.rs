//! The built-in functions and comparisons, with the one definition of what each computes.
//!
//! A NaN operand gives NaN, also in `min`, `max` and `sign`. Conditions are 1 or 0.

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Unary {
    Exp,
    Ln,
    Log10,
    Sqrt,
    Abs,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Floor,
    Ceil,
    Sign,
    Not,
}

impl Unary {
    /// Those that are called by name.
    pub const FUNCTIONS: [Self; 17] = [
        Self::Exp,
        Self::Ln,
        Self::Log10,
        Self::Sqrt,
        Self::Abs,
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Asin,
        Self::Acos,
        Self::Atan,
        Self::Sinh,
        Self::Cosh,
        Self::Tanh,
        Self::Floor,
        Self::Ceil,
        Self::Sign,
    ];

    /// Its name in a model.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exp => "exp",
            Self::Ln => "ln",
            Self::Log10 => "log10",
            Self::Sqrt => "sqrt",
            Self::Abs => "abs",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Sign => "sign",
            Self::Not => "not",
        }
    }

    /// Whether it has no jump and no corner.
    pub fn is_smooth(self) -> bool {
        !matches!(self, Self::Abs | Self::Floor | Self::Ceil | Self::Sign | Self::Not)
    }

    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Exp => libm::exp(x),
            Self::Ln => libm::log(x),
            Self::Log10 => libm::log10(x),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tan => libm::tan(x),
            Self::Asin => libm::asin(x),
            Self::Acos => libm::acos(x),
            Self::Atan => libm::atan(x),
            Self::Sinh => libm::sinh(x),
            Self::Cosh => libm::cosh(x),
            Self::Tanh => libm::tanh(x),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Not => 1.0 - x,
        }
    }
}

/// A function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Binary {
    Power,
    Min,
    Max,
    /// The remainder with the sign of the divisor.
    Mod,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

impl Binary {
    /// Those that are called by name.
    pub const FUNCTIONS: [Self; 3] = [Self::Min, Self::Max, Self::Mod];

    /// Its name or sign in a model.
    pub fn name(self) -> &'static str {
        match self {
            Self::Power => "^",
            Self::Min => "min",
            Self::Max => "max",
            Self::Mod => "mod",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::And => "and",
            Self::Or => "or",
        }
    }

    /// Whether its result is true or false.
    pub fn is_condition(self) -> bool {
        !matches!(self, Self::Power | Self::Min | Self::Max | Self::Mod)
    }

    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            // A false side settles `and`, and a true side settles `or`, even beside a NaN. So one
            // condition can guard another, as in `x > 0 and ln(x) < 1`.
            Self::And if a == 0.0 || b == 0.0 => 0.0,
            Self::Or if a == 1.0 || b == 1.0 => 1.0,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::And => 1.0,
            Self::Or => 0.0,
            Self::Power => power(a, b),
            Self::Min => {
                if a < b {
                    a
                } else {
                    b
                }
            }
            Self::Max => {
                if a > b {
                    a
                } else {
                    b
                }
            }
            Self::Mod => {
                let remainder = libm::fmod(a, b);
                let wrong_side = remainder != 0.0 && (remainder < 0.0) != (b < 0.0);
                if wrong_side { remainder + b } else { remainder }
            }
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::NotEqual => f64::from(a != b),
        }
    }
}

/// `if condition then a else b`; NaN if the condition is.
#[inline]
pub fn select(condition: f64, a: f64, b: f64) -> f64 {
    if condition == 1.0 {
        a
    } else if condition == 0.0 {
        b
    } else {
        f64::NAN
    }
}

/// A Hill coefficient is mostly a small whole number, which a general power takes ten times as long over.
#[inline]
fn power(base: f64, exponent: f64) -> f64 {
    let whole = exponent as u8;
    if f64::from(whole) != exponent || !(1..=16).contains(&whole) {
        return libm::pow(base, exponent);
    }
    let square_and_multiply =
        |power: f64, bit| power * power * if whole >> bit & 1 == 1 { base } else { 1.0 };
    (0..whole.ilog2()).rev().fold(base, square_and_multiply)
}
