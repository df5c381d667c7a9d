/// Expressions as they are written, with the parentheses that they need and no others.
module internal NlmToolkit.Kernels.Printer

open System

/// Text, the same with its long numbers cut to five digits, and how tightly it binds: 1 for a sum, 2 a product,
/// 3 a sign, 4 a power, 5 an atom.
type Printed = { Text: string; Brief: string; Tightness: int }

let atom (text: string) : Printed = { Text = text; Brief = text; Tightness = 5 }

let number (value: float) : Printed =
    let exact = atom (Number.exact value)

    if exact.Text.Length > 8 then
        { exact with Brief = Number.exact (Number.rounded 5 value) }
    else
        exact

let private join (tightness: int) (separator: string) (parts: Printed list) : Printed =
    {
        Text = String.Join(separator, List.map _.Text parts)
        Brief = String.Join(separator, List.map _.Brief parts)
        Tightness = tightness
    }

let call (name: string) (arguments: Printed list) : Printed =
    join 5 "" [ atom (name + "("); join 0 ", " arguments; atom ")" ]

let private operand (least: int) (part: Printed) : Printed = if part.Tightness >= least then part else call "" [ part ]

let infix (operator: char) (left: Printed) (right: Printed) : Printed =
    match operator with
    | '+'
    | '-' -> join 1 (" " + string operator + " ") [ operand 1 left; operand 2 right ]
    | '^' -> join 4 "^" [ operand 5 left; operand 3 right ]
    | _ -> join 2 (string operator) [ operand 2 left; operand 3 right ]

let rec formula (source: Formula) : Printed =
    match source with
    | Constant value when value = Math.PI -> atom "pi"
    | Constant value -> number value
    | Variable name -> atom name
    | Negated inner -> join 3 "" [ atom "-"; operand 3 (formula inner) ]
    | Infix(operator, left, right) -> infix operator (formula left) (formula right)
    | Applied(name, arguments) -> call name (List.map formula arguments)

let rec term (source: Term) : Printed =
    match source with
    | Builtin(shape, values) ->
        List.zip shape.Slots values
        |> List.rev
        |> List.skipWhile (fun (slot, value) -> slot.Optional && value = slot.Typical)
        |> List.rev
        |> List.map (snd >> number)
        |> call shape.Name
    | Free(Written written, _) -> call "fn" [ formula written ]
    | Free(Coded named, _) -> atom named.Label
    | Sum(a, b) -> infix '+' (term a) (term b)
    | Product(a, b) -> infix '*' (term a) (term b)
    | Minimum(a, b) -> call "min" [ term a; term b ]
    | Maximum(a, b) -> call "max" [ term a; term b ]
    | Mix(share, a, b) -> call "mix" [ number share; term a; term b ]
    | Scale(factor, k) -> infix '*' (number factor) (term k)
    | Power(exponent, k) -> infix '^' (term k) (number exponent)
    | Stretch(factor, k) -> call "stretch" [ term k; number factor ]
    | Truncate(radius, k) -> call "truncate" [ term k; number radius ]
    | Offset(sigma, k) -> call "offset" [ term k; number sigma ]
    | Profile k -> call "profile" [ term k ]
    | Normalize k -> call "normalize" [ term k ]
    | Warp(Written written, k) -> call "warp" [ term k; formula written ]
    | Warp(Coded named, k) -> call "warp" [ term k; atom named.Label ]
