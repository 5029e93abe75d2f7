//! The expression language against closed forms, and native code against the interpreter.

use portato_expr::{Graph, ParseError, Program, Random, Scope, Symbol, Symbols, Type, Typed, parse};
use proptest::prelude::*;

const NAMES: [&str; 3] = ["x", "y", "θ"];

#[derive(Default)]
struct Variables(Symbols);

impl Scope for Variables {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        let index =
            NAMES.iter().position(|known| *known == name).ok_or_else(|| ParseError::unknown(name, NAMES))?;
        Ok(Typed { id: graph.arg(index as u32), ty: Type::Number })
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.0.intern(name)
    }

    fn allows_draws(&self) -> bool {
        true
    }
}

fn parsed(text: &str) -> Result<(Graph, Typed), ParseError> {
    let mut graph = Graph::default();
    parse(text, &mut graph, &mut Variables::default()).map(|typed| (graph, typed))
}

fn program(text: &str) -> Program {
    let (graph, typed) = parsed(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    graph.program(&[typed.id])
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-1 * 4", 2.0),
        ("1 - 2 - 3", -4.0),
        ("12 / 2 / 3", 2.0),
        ("1 + 2 * x", 7.0),
        ("-7 % x", 2.0),
        ("(x > 1) + (y > 1) + true", 2.0),
        ("x > 1 || y > 1 && false", 1.0),
        ("!(x > 1) || 'a' != 'a'", 0.0),
        ("if(y < 0, 1e3, .5)", 1000.0),
        ("clamp(x, 0, 2) + min(x, y, 0) + max(x, y)", 3.0),
        ("sign(0) + sign(y) + trunc(-θ) + round(θ) + hypot(x, 4)", 5.0),
        ("cos(pi) + 1 / inf", -1.0),
    ];
    for (text, expected) in cases {
        assert_eq!(program(text).value(&[3.0, -2.0, 0.5]), expected, "{text}");
    }
}

#[test]
fn a_nan_passes_through_conditions_unless_its_branch_is_not_taken() {
    for text in ["sqrt(x) > 1", "if(ln(x) < 0, 1, 2)", "min(sqrt(x), 1)", "!(sqrt(x) == 1)", "sqrt(x)^0"] {
        assert!(program(text).value(&[-1.0]).is_nan(), "{text}");
    }
    for text in ["x > 0 && sqrt(x) > 1", "if(x > 0, sqrt(x), 0)"] {
        assert_eq!(program(text).value(&[-1.0]), 0.0, "{text}");
    }
}

#[test]
fn errors_point_at_the_offending_text() {
    let cases = [
        ("x + yy", "yy", "did you mean `y`?"),
        ("sqr(x)", "sqr", "did you mean `sqrt`?"),
        ("x && y > 1", "x", "compare it"),
        ("x + 'on'", "'on'", "is a symbol"),
        ("x = 1", "=", "`==`"),
        ("x ** 2", "**", "`^`"),
        ("0 < x < 1", "<", "chained"),
        ("2 x", "x", "`*`"),
        ("clamp(x, 1)", "clamp(x, 1)", "takes 3 arguments"),
        ("if(x > 1, 'a', 2)", "'a', 2", "is a number"),
        ("(x + 1", "", "`)`"),
        ("1.2.3", "1.2.3", "not a number"),
    ];
    for (text, culprit, advice) in cases {
        let error = parsed(text).expect_err(text);
        assert_eq!(&text[error.span.clone()], culprit, "{text}");
        assert!(format!("{error} {:?}", error.help).contains(advice), "{text}: {error:?}");
    }
    assert!(parsed(&"(".repeat(100_000)).unwrap_err().message.contains("nested"));
}

#[test]
fn derivatives_equal_their_closed_forms() {
    let cases = [
        ("x^5 * y", "5 * x^4 * y"),
        ("y^x", "y^x * ln(y)"),
        ("sin(x) / cos(x) - 2 * tan(x)", "-1 / cos(x)^2"),
        ("sqrt(1 + x^2)", "x / hypot(1, x)"),
        ("ln(x) + log2(x) + log10(x)", "(1 + 1 / ln(2) + 1 / ln(10)) / x"),
        ("asin(x) - acos(x) + atan(x)", "2 / sqrt(1 - x^2) + 1 / (1 + x^2)"),
        ("atan2(y, x)", "-y / (x^2 + y^2)"),
        ("tanh(x) + sinh(x) + cosh(x)", "1 / cosh(x)^2 + exp(x)"),
        ("abs(-x) + min(3 * x, y) + max(x, y) + floor(x)", "4"),
        ("y % x + if(x < 1, exp(2 * x), 0)", "-5 + 2 * exp(2 * x)"),
    ];
    for (function, derivative) in cases {
        let (mut graph, typed) = parsed(function).unwrap();
        let partial = graph.partial(typed.id, 0);
        let (got, expected) =
            (graph.program(&[partial]).value(&[0.3, 1.7]), program(derivative).value(&[0.3, 1.7]));
        assert!((got - expected).abs() <= 1e-13 * expected.abs(), "{function}: {got} is not {expected}");
    }
}

#[test]
fn draws_have_the_moments_of_their_distributions() {
    let cases = [
        ("uniform(2, 8)", 5.0, 3.0),
        ("uniform(0, 1) - uniform(0, 1)", 0.0, 1.0 / 6.0),
        ("randint(1, 6)", 3.5, 35.0 / 12.0),
        ("bernoulli(0.25)", 0.25, 0.1875),
        ("exponential(2)", 2.0, 4.0),
        ("normal(1, 3)", 1.0, 9.0),
        ("ln(lognormal(1, 0.5))", 1.0, 0.25),
        ("gamma(3, 2)", 6.0, 12.0),
        ("weibull(1, 3)", 3.0, 9.0),
        ("triangular(0, 1, 5)", 2.0, 21.0 / 18.0),
        ("poisson(4)", 4.0, 4.0),
    ];
    const N: f64 = 200_000.0;
    for (text, mean, variance) in cases {
        let (program, mut random) = (program(text), Random::new(1, text));
        let (mut sum, mut squares) = (0.0, 0.0);
        for _ in 0..N as usize {
            let mut draw = [0.0];
            program.evaluate(&[], &mut draw, Some(&mut random));
            sum += draw[0];
            squares += (draw[0] - mean).powi(2);
        }
        assert!((sum / N - mean).abs() < 5.0 * f64::sqrt(variance / N), "mean of {text}");
        assert!((squares / N / variance - 1.0).abs() < 0.03, "variance of {text}");
    }
}

fn number_expression() -> impl Strategy<Value = String> {
    use proptest::sample::select;
    let unary = "- abs sign floor ceil round trunc sqrt exp ln log10 log2 sin cos tan asin acos atan sinh cosh tanh \
                 exponential poisson";
    let words = |list: &'static str| select(list.split_whitespace().collect::<Vec<_>>());
    words("x y θ 0 1 2 3 0.5 inf").prop_map(String::from).prop_recursive(5, 40, 4, move |inner| {
        let two = (inner.clone(), inner.clone());
        prop_oneof![
            (words(unary), inner.clone()).prop_map(|(f, a)| format!("{f}({a})")),
            (words("+ - * / % ^ < <= > >= == !="), two.clone())
                .prop_map(|(op, (a, b))| format!("(({a}) {op} ({b}))")),
            (words("min max atan2 hypot uniform normal"), two.clone())
                .prop_map(|(f, (a, b))| format!("{f}({a}, {b})")),
            (words("&& ||"), two.clone(), two)
                .prop_map(|(op, (a, b), (c, d))| format!("if(({a}) < ({b}) {op} !(x > y), {c}, {d})")),
        ]
    })
}

fn argument() -> impl Strategy<Value = f64> {
    prop_oneof![4 => -3.0..3.0, 1 => proptest::sample::select(vec![0.0, -0.0, 1.0, f64::INFINITY, f64::NAN, 1e300])]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn native_code_equals_the_interpreter(text in number_expression(), args in [argument(), argument(), argument()]) {
        let (mut graph, typed) = parsed(&text).unwrap();
        let partial = graph.partial(typed.id, 0);
        let program = graph.program(&[typed.id, partial]);
        prop_assert!(program.compile());
        let (mut native, mut interpreted) = ([0.0; 2], [0.0; 2]);
        program.evaluate(&args, &mut native, Some(&mut Random::new(7, "m")));
        program.interpret(&args, &mut interpreted, Some(&mut Random::new(7, "m")));
        for (a, b) in native.into_iter().zip(interpreted) {
            prop_assert!(a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()), "{a} is not {b}");
        }
    }

    #[test]
    fn no_text_makes_the_parser_panic(text in "[-+*/^%()<>=!&|,.'\\[\\] xyθé0-9eif_]{0,24}") {
        if let Err(error) = parsed(&text) {
            prop_assert!(text.get(error.span).is_some());
        }
    }
}
