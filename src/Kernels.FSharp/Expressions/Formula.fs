namespace NlmToolkit.Kernels

open System

/// Arithmetic in x: what stands inside fn(...).
type internal Formula =
    | Constant of float
    | Distance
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

    let rec compile (formula: Formula) : float -> float =
        match formula with
        | Constant value -> fun _ -> value
        | Distance -> id
        | Negated inner -> compile inner >> (~-)
        | Infix(operator, left, right) ->
            let f, g = compile left, compile right
            fun x -> arithmetic operator (f x) (g x)
        | Applied(name, arguments) ->
            match unary name, List.map compile arguments with
            | Some outer, [ inner ] -> inner >> outer
            | None, [ f; g ] when name = "min" -> fun x -> Math.Min(f x, g x)
            | None, [ f; g ] when name = "max" -> fun x -> Math.Max(f x, g x)
            | _ -> invalidOp (name + " is not a function of that many arguments.")
