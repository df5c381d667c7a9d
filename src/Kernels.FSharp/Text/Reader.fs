/// Gives syntax its meaning as a number, a formula or a kernel.
module internal NlmToolkit.Kernels.Reader

open System

/// What `sigma` and each `?` stand for.
type Bindings =
    {
        /// Given its column.
        Sigma: int -> float
        /// Given its column, and the name and slot of the parameter that it fills.
        Unknown: int -> string -> Slot -> float
        /// False while the values are placeholders, which need not suit one another.
        Strict: bool
    }

let closed (sigma: float option) : Bindings =
    {
        Sigma =
            fun at ->
                sigma
                |> Option.defaultWith (fun () -> Syntax.fail at "'sigma' needs a noise level, and none is given here.")
        Unknown = fun at _ _ -> Syntax.fail at "'?' has no value. Give a number, or find one with the tuner (nlm tune)."
        Strict = true
    }

let private operators: (string * string list) list =
    [
        "fn", [ "formula" ]
        "min", [ "kernel"; "kernel" ]
        "max", [ "kernel"; "kernel" ]
        "mix", [ "share"; "kernel"; "kernel" ]
        "stretch", [ "kernel"; "factor" ]
        "truncate", [ "kernel"; "radius" ]
        "offset", [ "kernel"; "sigma" ]
        "normalize", [ "kernel" ]
        "profile", [ "kernel" ]
        "warp", [ "kernel"; "formula" ]
    ]

let misuse (at: int) (name: string) (arguments: string list) : 'T =
    Syntax.fail at ("write it as " + name + "(" + String.Join(", ", arguments) + ").")

/// Whether the syntax is plain arithmetic, with no kernel in it.
let rec isNumber (syntax: Syntax) : bool =
    match syntax with
    | Literal _
    | Hole _ -> true
    | Word(_, name) -> name = "sigma" || name = "pi"
    | Call(_, name, arguments) -> List.contains name Formula.functions && List.forall isNumber arguments
    | Minus(_, inner) -> isNumber inner
    | Operation(_, _, left, right) -> isNumber left && isNumber right

let rec formula (bindings: Bindings) (owner: string) (variables: string list) (syntax: Syntax) : Formula =
    let inner = formula bindings owner variables

    match syntax with
    | Literal(at, value) when Double.IsInfinity value -> Syntax.fail at "this number is too large."
    | Literal(_, value) -> Constant value
    | Hole at -> Constant(bindings.Unknown at owner Slot.factor)
    | Word(_, name) when List.contains name variables -> Variable name
    | Word(at, "x") when not variables.IsEmpty ->
        Syntax.fail at (owner + "(...) is a formula in " + String.Join(" and ", variables) + ", not in x.")
    | Word(at, "x") -> Syntax.fail at "x has a meaning only inside fn(...)."
    | Word(_, "pi") -> Constant Math.PI
    | Word(at, "sigma") -> Constant(bindings.Sigma at)
    | Word(at, name) -> Syntax.unknown at "a number" name (variables @ [ "sigma"; "pi" ])
    | Minus(_, operand) -> Negated(inner operand)
    | Operation(_, '/', (Word(_, "x") | Minus(_, Word(_, "x")) as left), Hole at) ->
        Infix('/', inner left, Constant(bindings.Unknown at owner (Slot.create "bandwidth" Length 1.0)))
    | Operation(_, operator, left, right) -> Infix(operator, inner left, inner right)
    | Call(at, name, _) when not (List.contains name Formula.functions) ->
        Syntax.unknown at "a function of numbers" name Formula.functions
    | Call(at, name, arguments) when arguments.Length <> Formula.arity name ->
        misuse at name (List.replicate (Formula.arity name) "number")
    | Call(_, name, arguments) -> Applied(name, List.map inner arguments)

/// The value of a parameter, checked against its slot.
let value (bindings: Bindings) (owner: string) (slot: Slot) (syntax: Syntax) : float =
    let result =
        match syntax with
        | Hole at -> bindings.Unknown at owner slot
        | _ -> Formula.compile (formula bindings owner [] syntax) 0.0

    if bindings.Strict then
        Syntax.blame (Syntax.column syntax) (fun () -> Slot.check owner slot result)
    else
        result

/// A formula in x.
let written (bindings: Bindings) (owner: string) (body: Syntax) : Mapping = Written(formula bindings owner [ "x" ] body)

/// The slots of knots(...). A weight to be tuned lies between the given ones around it, so that the kernel never rises.
let private knotSlots (bindings: Bindings) (shape: Shape) (weights: Syntax list) : Slot list =
    let given =
        weights
        |> List.map (fun weight ->
            match weight with
            | Hole _ -> None
            | _ -> Some(Formula.compile (formula { bindings with Unknown = fun _ _ _ -> 0.5 } "knots" [] weight) 0.0))

    let between i (slot: Slot) =
        let most = given[.. i - 1] |> List.rev |> List.tryPick id |> Option.defaultValue 1.0
        let least = given[i + 1 ..] |> List.tryPick id |> Option.defaultValue 0.0 |> min most

        { slot with
            Typical = Double.Lerp(least, most, slot.Typical)
            Between = Some(least, most)
            Falls = i > 0 && given[i - 1].IsNone
        }

    shape.Slots.Head :: List.mapi between shape.Slots.Tail

let rec term (bindings: Bindings) (syntax: Syntax) : Term =
    let kernel = term bindings
    let number = value bindings
    let written = written bindings

    let trailing make owner slot k argument =
        let inner = kernel k
        make (number owner slot argument, inner)

    // Some faults, such as a folded superformula, show only when the function is built.
    let built at result =
        if bindings.Strict then
            Syntax.blame at (fun () -> Term.compile result |> ignore)

        result

    match syntax with
    | Operation(_, '+', a, b) -> Sum(kernel a, kernel b)
    | Operation(_, '*', factor, k) when isNumber factor && not (isNumber k) ->
        Scale(number "scale" Slot.factor factor, kernel k)
    | Operation(_, '*', k, factor) when isNumber factor -> trailing Scale "scale" Slot.factor k factor
    | Operation(_, '*', a, b) -> Product(kernel a, kernel b)
    | Operation(_, '/', k, divisor) when isNumber divisor ->
        trailing (fun (d, k) -> Scale(1.0 / d, k)) "scale" Slot.factor k divisor
    | Operation(_, '^', k, exponent) -> trailing Power "power" Slot.exponent k exponent
    | Operation(at, '/', _, _) ->
        Syntax.fail at "a kernel can be divided only by a number. Write other formulas inside fn(...)."
    | Operation(at, _, _, _)
    | Minus(at, _) -> Syntax.fail at "kernels cannot be subtracted or negated, since a weight is never negative."
    | Literal(at, _)
    | Hole at
    | Word(at, ("sigma" | "pi" | "x")) ->
        Syntax.fail at "expected a kernel, such as tukey(40) or fn(exp(-x/10)), but found a number."
    | Call(_, "fn", [ body ]) -> Free(written "fn" body, infinity)
    | Call(_, "min", [ a; b ]) -> Minimum(kernel a, kernel b)
    | Call(_, "max", [ a; b ]) -> Maximum(kernel a, kernel b)
    | Call(_, "mix", [ share; a; b ]) -> Mix(number "mix" Slot.share share, kernel a, kernel b)
    | Call(_, "stretch", [ k; factor ]) -> trailing Stretch "stretch" Slot.factor k factor
    | Call(_, "truncate", [ k; radius ]) -> trailing Truncate "truncate" Slot.radius k radius
    | Call(_, "offset", [ k; sigma ]) -> trailing Offset "offset" Slot.sigma k sigma
    | Call(at, "normalize", [ k ]) -> built at (Normalize(kernel k))
    | Call(at, "profile", [ k ]) -> built at (Profile(kernel k))
    | Call(_, "warp", [ k; map ]) ->
        let inner = kernel k
        Warp(written "warp" map, inner)
    | Call(at, "knots", (_ :: (_ :: _ as weights) as arguments)) ->
        let shape = Syntax.blame at (fun () -> Catalog.knots weights.Length)
        Builtin(shape, List.map2 (number "knots") (knotSlots bindings shape weights) arguments)
    | Word(at, name) -> kernel (Call(at, name, []))
    | Call(at, name, arguments) ->
        match
            List.tryFind (fun (shape: Shape) -> shape.Name = name) Catalog.all, List.tryFind (fst >> (=) name) operators
        with
        | Some shape, _ ->
            let required = shape.Slots |> List.filter (_.Optional >> not)

            if arguments.Length < required.Length || arguments.Length > shape.Slots.Length then
                misuse at name (shape.Slots |> List.map _.Name)

            built at (Term.builtin shape (List.map2 (number name) (List.take arguments.Length shape.Slots) arguments))
        | None, Some(_, expected) -> misuse at name expected
        | None, None ->
            Syntax.unknown
                at
                "a kernel"
                name
                (List.map (fun (shape: Shape) -> shape.Name) Catalog.all @ List.map fst operators)
