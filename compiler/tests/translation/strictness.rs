//! Each rule of the paper's figure, and each of its side conditions.

use lf_compiler::hohh::Role;
use lf_compiler::translate::{Translation, Translator};

const PRELUDE: &str = "
    t : type. k : t. f : t -> t. bind : (t -> t) -> t. bind2 : (t -> t -> t) -> t.
    third : ((t -> t) -> t) -> t. p : t -> type. q : {x:t} p x -> type.
    r : (t -> t) -> type. box : {g:(t -> t) -> t} r ([w] g [_] w) -> type.
    twice : t -> t = [x] f (f x).";

/// The variables of `ty` and of its assumptions that are strict, and those that are residual.
fn roles(ty: &str) -> [String; 2] {
    let signature = crate::signature(&format!("{PRELUDE} clause : {ty}."));
    let mut translator = Translator::new(Translation::Twelf);
    translator.update(&signature);
    let (formula, _) = translator.clause(&signature, signature.lookup("clause").unwrap()).unwrap();
    [Role::Strict, Role::Residual].map(|role| {
        let members = formula.variables.values().filter(|variable| variable.role == role);
        members.filter_map(|variable| variable.name.as_deref()).collect::<Vec<_>>().join(" ")
    })
}

#[test]
fn a_rigid_path_to_a_variable_is_strict() {
    assert_eq!(roles("{x} p x"), ["x", ""]);
    assert_eq!(roles("{x} p (f (twice x))"), ["x", ""]);
    assert_eq!(roles("{x} p (third [g] g x)"), ["x", ""]);
    assert_eq!(roles("{x} p x -> p k"), ["", "x"]);
}

#[test]
fn the_arguments_must_be_distinct_lambda_bound_variables() {
    assert_eq!(roles("{m} p (bind2 [a] [b] m b a)"), ["m", ""]);
    assert_eq!(roles("{m:(t -> t) -> t} p (third [g] m g)"), ["m", ""]);
    assert_eq!(roles("{m} p (bind [a] m a a)"), ["", "m"]);
    assert_eq!(roles("{m} p (bind [a] m (f a))"), ["", "m"]);
}

#[test]
fn a_quantified_head_ends_the_path() {
    assert_eq!(roles("{m:t -> t} {x} p (m x)"), ["", "m x"]);
    assert_eq!(roles("{m:t -> t} p (bind [a] m (m a))"), ["", "m"]);
}

#[test]
fn strictness_passes_through_the_type_of_a_strict_variable_only() {
    assert_eq!(roles("{m:t -> t} {d:r m} box ([h] m (h k)) d"), ["m d", ""]);
    assert_eq!(roles("{m:t -> t} {d:t -> r m} box ([h] m (h k)) (d k)"), ["", "m d"]);
}

#[test]
fn in_an_assumption_a_parameter_is_rigid_and_a_variable_of_the_clause_is_not() {
    assert_eq!(roles("({g:t -> t} ({x} p (g x)) -> p k) -> p k"), ["x", ""]);
    assert_eq!(roles("{m:t -> t} (({x} p (m x)) -> p k) -> p (bind m)"), ["m", "x"]);
}
