namespace NlmToolkit.Kernels

open System

/// Arithmetic in x, or in a and b: what stands inside fn(...) and pair(...).
type internal Formula =
    | Constant of float
    | Variable of string
    | Negated of Formula
    | Infix of char * Formula * Formula
    | Applied of string * Formula list

module internal Formula =
    let private unary (name: string) : (float -> float) option =
        match name with
        | "abs" -> Some abs
        | "cos" -> Some cos
        | "exp" -> Some exp
        | "log" -> Some log
        | "sin" -> Some sin
        | "sqrt" -> Some sqrt
        | "tan" -> Some tan
        | "tanh" -> Some tanh
        | _ -> None

    let functions: string list = [ "abs"; "cos"; "exp"; "log"; "max"; "min"; "sin"; "sqrt"; "tan"; "tanh" ]

    let arity (name: string) : int = if (unary name).IsSome then 1 else 2

    let arithmetic (operator: char) (left: float) (right: float) : float =
        match operator with
        | '+' -> left + right
        | '-' -> left - right
        | '*' -> left * right
        | '/' -> left / right
        | _ -> Math.Pow(left, right)

    /// A function of x, or of a and b. x is the first argument.
    let rec compilePair (formula: Formula) : Func<float, float, float> =
        let join (outer: float -> float -> float) left right =
            let f, g = compilePair left, compilePair right
            Func<_, _, _>(fun a b -> outer (f.Invoke(a, b)) (g.Invoke(a, b)))

        let apply (outer: float -> float) inner =
            let f = compilePair inner
            Func<_, _, _>(fun a b -> outer (f.Invoke(a, b)))

        match formula with
        | Constant value -> Func<_, _, _>(fun _ _ -> value)
        | Variable "b" -> Func<_, _, _>(fun _ b -> b)
        | Variable _ -> Func<_, _, _>(fun a _ -> a)
        | Negated inner -> apply (~-) inner
        | Infix(operator, left, right) -> join (arithmetic operator) left right
        | Applied("min", [ left; right ]) -> join min left right
        | Applied("max", [ left; right ]) -> join max left right
        | Applied(name, arguments) ->
            match unary name, arguments with
            | Some outer, [ inner ] -> apply outer inner
            | _ -> invalidOp (name + " is not a function of that many arguments.")

    let compile (formula: Formula) : float -> float =
        let f = compilePair formula
        fun x -> f.Invoke(x, 0.0)
