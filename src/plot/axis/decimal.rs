//! Exact decimal numbers, so that a tick never reads `0.30000000000000004`.

/// How numbers are spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `−2×10⁻⁹`, for print.
    Typeset,
    /// `-2e-9`, for a terminal.
    Ascii,
}

/// The number `digits × 10^exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub digits: i64,
    pub exponent: i32,
}

impl Decimal {
    /// The nearest float, which may be zero or infinite.
    pub fn value(self) -> f64 {
        format!("{}e{}", self.digits, self.exponent).parse().expect("two integers spell a float")
    }

    /// The power of ten of the leading digit, unless the number is zero.
    pub fn magnitude(self) -> Option<i32> {
        Some(self.digits.unsigned_abs().checked_ilog10()? as i32 + self.exponent)
    }

    /// Written out in full, with a decimal place for each negative power in `exponent`.
    pub fn positional(self, notation: Notation) -> String {
        if self.digits == 0 {
            return "0".to_owned();
        }
        let mut text = self.digits.unsigned_abs().to_string();
        let n_places = self.exponent.unsigned_abs() as usize;
        if self.exponent >= 0 {
            text.push_str(&"0".repeat(n_places));
        } else {
            text = format!("{text:0>width$}", width = n_places + 1);
            text.insert(text.len() - n_places, '.');
        }
        match notation {
            _ if self.digits > 0 => text,
            Notation::Typeset => format!("−{text}"),
            Notation::Ascii => format!("-{text}"),
        }
    }

    /// Written as a multiple of `10^power`.
    pub fn scientific(self, power: i32, notation: Notation) -> String {
        let factor = Self { exponent: self.exponent - power, ..self }.positional(notation);
        match notation {
            _ if self.digits == 0 => factor,
            Notation::Ascii => format!("{factor}e{power}"),
            Notation::Typeset => format!("{factor}×10{}", superscript(power)),
        }
    }

    /// Written with its own exponent, and in print with no factor of one.
    pub fn power_of_ten(self, notation: Notation) -> String {
        match notation {
            Notation::Typeset if self.digits == 1 => format!("10{}", superscript(self.exponent)),
            _ => self.scientific(self.exponent, notation),
        }
    }
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    power.to_string().chars().map(raise).collect()
}
