namespace NlmToolkit.Kernels

open System

/// Kernels and measures as F# expressions, for a script that starts from what was found by hand.
[<RequireQualifiedAccess>]
module Code =
    let private number (value: float) : string =
        let text = Number.exact value
        if text.Contains '.' || text.Contains 'e' then text else text + ".0"

    /// None for what only text can say, such as a formula. Atoms and calls need no brackets beside an operator.
    let rec private written (owner: string) (syntax: Syntax) : string option =
        let bracketed (needs: Syntax -> bool) (part: Syntax) =
            written owner part |> Option.map (fun text -> if needs part then "(" + text + ")" else text)

        let joined (separator: string) (parts: string option list) =
            if List.contains None parts then
                None
            else
                Some(String.Join(separator, List.choose id parts))

        let call (name: string) (arguments: Syntax list) =
            joined " " (Some(owner + "." + name) :: List.map (bracketed (fun part -> not part.IsLiteral)) arguments)

        match syntax with
        | Literal(_, value) -> Some(number value)
        | Word(_, name) -> call name []
        | Operation(_, '^', a, b) -> call "power" [ b; a ]
        | Operation(_, symbol, a, b) ->
            let binds (part: Syntax) =
                match part with
                | Operation(_, inner, _, _) -> inner <> '^' && (symbol <> '+' || inner = '+')
                | _ -> false

            joined (" " + string symbol + " ") [ bracketed binds a; bracketed binds b ]
        | Call(_, ("stretch" | "truncate" | "offset" as name), [ kernel; value ]) -> call name [ value; kernel ]
        | Call(_, "knots", width :: weights) ->
            joined " " [ call "knots" [ width ]; Some "["; joined "; " (List.map (written owner) weights); Some "]" ]
        | Call(_, "cosine_gaussian", arguments) -> call "cosineGaussian" arguments
        | Call(_, "log_cauchy", arguments) -> call "logCauchy" arguments
        | Call(_, ("fn" | "warp" | "pair" | "induced"), _) -> None
        | Call(_, ("flat" | "superformula" as name), arguments) ->
            let title = string (Char.ToUpperInvariant name[0]) + name.Substring 1
            joined "" [ Some("Kernel." + title + "("); joined ", " (List.map (written owner) arguments); Some ")" ]
        | Call(_, name, arguments) -> call name arguments
        | Minus(_, inner) -> written owner inner |> Option.map ((+) "-")
        | Hole _ -> None

    let private ofText (owner: string) (text: string) : string =
        Syntax.explain text (fun () -> written owner (Syntax.parse text))
        |> Option.defaultValue (owner + ".parse \"" + text + "\"")

    /// Such as Kernel.tukey 45.0. A kernel that holds a formula is parsed from its text.
    [<CompiledName "OfKernel">]
    let ofKernel (kernel: Kernel) : string = ofText "Kernel" (string kernel)

    /// Such as Measure.lp 1.5. A measure that holds a formula or a Mercer kernel is parsed from its text.
    [<CompiledName "OfMeasure">]
    let ofMeasure (measure: Measure) : string = ofText "Measure" (string measure)
