//! An expression, written out for each kind of reader.

use serde::{Serialize, Serializer};

use super::{Expr, Graph, Latex, Names, Plain, Printer};

/// An expression or an inequality. In JSON it is the string `eco`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Formula {
    /// Valid `.eco` in the model's states and parameters alone. For an inequality, it is the
    /// quantity that must be positive.
    pub eco: String,
    /// For people. It may use names that the result defines.
    pub text: String,
    /// The same as LaTeX mathematics.
    pub latex: String,
}

impl Formula {
    pub(crate) fn new(graph: &Graph, names: &dyn Names, expr: Expr) -> Self {
        let eco = Printer::new(graph, names, Plain).print(expr);
        Self { text: eco.clone(), eco, latex: Printer::new(graph, names, Latex).print(expr) }
    }

    /// In text a star marks a coordinate of an equilibrium, so a dot marks a product.
    pub(crate) fn starred(self) -> Self {
        Self { text: self.text.replace('*', "·").replace(super::STAR, "*"), ..self }
    }
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.eco)
    }
}
