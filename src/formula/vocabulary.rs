//! The operators and names of formulas, as mathematics, Python, MATLAB and FEniCS spell them.

use super::Step;
use super::operations::{Binary, Comparison, Unary};
use std::f64::consts::{E, LN_2, PI};

/// How tightly an operator binds, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

pub struct Operator {
    pub spellings: &'static [&'static str],
    pub operation: Binary,
    pub precedence: Precedence,
    /// The loosest operator that the right operand may hold without brackets.
    pub right: Precedence,
}

const fn operator(spellings: &'static [&'static str], operation: Binary) -> Operator {
    let (precedence, right) = match operation {
        Binary::Or => (Precedence::Or, Precedence::And),
        Binary::And => (Precedence::And, Precedence::Comparison),
        Binary::Compare(_) => (Precedence::Comparison, Precedence::Sum),
        Binary::Add | Binary::Subtract => (Precedence::Sum, Precedence::Product),
        Binary::Power => (Precedence::Power, Precedence::Sign),
        _ => (Precedence::Product, Precedence::Sign),
    };
    Operator { spellings, operation, precedence, right }
}

const LESS: Binary = Binary::Compare(Comparison::LESS);
const AT_MOST: Binary = Binary::Compare(Comparison::AT_MOST);
const EQUAL: Binary = Binary::Compare(Comparison::EQUAL);
const UNEQUAL: Binary = Binary::Compare(Comparison::UNEQUAL);
const AT_LEAST: Binary = Binary::Compare(Comparison::AT_LEAST);
const GREATER: Binary = Binary::Compare(Comparison::GREATER);

/// The binary operators. A symbol such as `<=` comes before any that it starts with, such as `<`.
pub const OPERATORS: &[Operator] = &[
    operator(&["||", "|", "or"], Binary::Or),
    operator(&["&&", "&", "and"], Binary::And),
    operator(&["<=", "≤"], AT_MOST),
    operator(&[">=", "≥"], AT_LEAST),
    operator(&["=="], EQUAL),
    operator(&["!=", "~=", "≠"], UNEQUAL),
    operator(&["<"], LESS),
    operator(&[">"], GREATER),
    operator(&["+"], Binary::Add),
    operator(&["-", "−"], Binary::Subtract),
    operator(&["**", "^", ".^"], Binary::Power),
    operator(&["*", ".*", "·", "×"], Binary::Multiply),
    operator(&["/", "./"], Binary::Divide),
];

/// Prefixes that may stand before a name, and are ignored.
pub const MODULES: &[&str] = &[
    "np.", "numpy.", "jnp.", "math.", "Math.", "std::", "sp.", "sym.", "sympy.", "ufl.", "df.",
    "dolfin.", "fe.", "fenics.", "fd.", "ng.", "ngsolve.",
];

/// A named constant or function. Its `steps` follow the steps of its arguments.
pub struct Name {
    /// The spellings of the name, in lower case. The first is Insula's own.
    pub spellings: &'static [&'static str],
    pub arguments: usize,
    pub steps: &'static [Step],
}

const fn name(
    spellings: &'static [&'static str],
    arguments: usize,
    steps: &'static [Step],
) -> Name {
    Name { spellings, arguments, steps }
}

const LN: Step = Step::Unary(Unary::Ln);
const DIVIDE: Step = Step::Binary(Binary::Divide);

/// The value that FEniCS gives `DOLFIN_EPS`.
const DOLFIN_EPS: f64 = 3e-16;

pub const NAMES: &[Name] = &[
    name(&["pi", "π", "m_pi", "dolfin_pi"], 0, &[Step::Number(PI)]),
    name(&["e"], 0, &[Step::Number(E)]),
    name(&["true", "on_boundary"], 0, &[Step::Number(1.0)]),
    name(&["false"], 0, &[Step::Number(0.0)]),
    name(&["dolfin_eps"], 0, &[Step::Number(DOLFIN_EPS)]),
    name(&["abs", "fabs", "absolute"], 1, &[Step::Unary(Unary::Abs)]),
    name(&["sign"], 1, &[Step::Unary(Unary::Sign)]),
    name(&["floor"], 1, &[Step::Unary(Unary::Floor)]),
    name(&["ceil"], 1, &[Step::Unary(Unary::Ceil)]),
    name(&["sqrt"], 1, &[Step::Unary(Unary::Sqrt)]),
    name(&["square"], 1, &[Step::Number(2.0), Step::Binary(Binary::Power)]),
    name(&["exp"], 1, &[Step::Unary(Unary::Exp)]),
    name(&["ln", "log"], 1, &[LN]),
    name(&["log10"], 1, &[Step::Unary(Unary::Log10)]),
    name(&["log2"], 1, &[LN, Step::Number(LN_2), DIVIDE]),
    name(&["sin"], 1, &[Step::Unary(Unary::Sin)]),
    name(&["cos"], 1, &[Step::Unary(Unary::Cos)]),
    name(&["tan"], 1, &[Step::Unary(Unary::Tan)]),
    name(&["asin", "arcsin"], 1, &[Step::Unary(Unary::Asin)]),
    name(&["acos", "arccos"], 1, &[Step::Unary(Unary::Acos)]),
    name(&["atan", "arctan"], 1, &[Step::Unary(Unary::Atan)]),
    name(&["sinh"], 1, &[Step::Unary(Unary::Sinh)]),
    name(&["cosh"], 1, &[Step::Unary(Unary::Cosh)]),
    name(&["tanh"], 1, &[Step::Unary(Unary::Tanh)]),
    name(&["logical_not"], 1, &[Step::Unary(Unary::Not)]),
    name(&["min", "minimum", "fmin", "min_value"], 2, &[Step::Binary(Binary::Min)]),
    name(&["max", "maximum", "fmax", "max_value"], 2, &[Step::Binary(Binary::Max)]),
    name(&["pow", "power"], 2, &[Step::Binary(Binary::Power)]),
    name(&["hypot"], 2, &[Step::Binary(Binary::Hypot)]),
    name(&["atan2", "arctan2", "atan_2"], 2, &[Step::Binary(Binary::Atan2)]),
    name(&["logical_and", "and"], 2, &[Step::Binary(Binary::And)]),
    name(&["logical_or", "or"], 2, &[Step::Binary(Binary::Or)]),
    name(&["near", "isclose", "eq"], 2, &[Step::Binary(EQUAL)]),
    name(&["ne"], 2, &[Step::Binary(UNEQUAL)]),
    name(&["lt"], 2, &[Step::Binary(LESS)]),
    name(&["le"], 2, &[Step::Binary(AT_MOST)]),
    name(&["gt"], 2, &[Step::Binary(GREATER)]),
    name(&["ge"], 2, &[Step::Binary(AT_LEAST)]),
    name(&["if", "where", "conditional", "ifelse"], 3, &[Step::Choose]),
];

/// A function that may take one more argument. The steps of that argument go between `before` and `after`.
pub struct Extension {
    pub name: &'static str,
    pub before: &'static [Step],
    pub after: &'static [Step],
}

pub const EXTENSIONS: &[Extension] = &[
    // log(x, base) = ln(x)/ln(base)
    Extension { name: "log", before: &[LN], after: &[LN, DIVIDE] },
    // near(a, b, tolerance) = |a − b| < tolerance
    Extension {
        name: "near",
        before: &[Step::Binary(Binary::Subtract), Step::Unary(Unary::Abs)],
        after: &[Step::Binary(LESS)],
    },
];

/// Advice on what to write for a `name` that another language has, and that formulas lack.
pub fn respelling(name: &str) -> Option<&'static str> {
    Some(match name {
        "sqr" => "write a^2 for the square, or sqrt(a) for the root",
        "cbrt" | "nthroot" => "write a root as a power, such as a^(1/3)",
        "heaviside" | "step" => "write a step as a comparison, such as (a > 0)",
        "ifpos" | "piecewise" => "write if(a > 0, then, else)",
        "between" => "write a <= x <= b",
        "clip" | "clamp" => "write min(max(a, low), high)",
        "mod" | "fmod" | "rem" => "write a - b * floor(a / b)",
        "round" | "rint" => "write floor(a + 0.5)",
        "exp2" => "write 2^a",
        "expm1" => "write exp(a) - 1",
        "log1p" => "write ln(1 + a)",
        "lg" => "write log10(a)",
        "cot" | "sec" | "csc" => "write 1/tan(a), 1/cos(a) or 1/sin(a)",
        "sinc" => "write it out, such as sin(a) / a",
        "sind" | "cosd" | "tand" | "radians" | "deg2rad" => {
            "write an angle in degrees times pi/180"
        }
        "asinh" | "arcsinh" => "write ln(a + sqrt(a^2 + 1))",
        "acosh" | "arccosh" => "write ln(a + sqrt(a^2 - 1))",
        "atanh" | "arctanh" => "write ln((1 + a) / (1 - a)) / 2",
        "erf" | "erfc" | "gamma" | "besselj" => "there are no special functions",
        "norm" | "linalg" | "r" => "write hypot(x, y), or sqrt(x^2 + y^2 + z^2)",
        "eps" | "tol" | "atol" | "rtol" => "write the number itself, such as 1e-8",
        "lambda" | "constant" | "expression" => "write the formula alone, such as 1 + x^2",
        _ => return None,
    })
}
