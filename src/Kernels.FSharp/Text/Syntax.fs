namespace NlmToolkit.Kernels

open System
open System.Globalization
open FParsec

/// <summary>Kernel or measure text that cannot be read. The message shows the place.</summary>
[<Sealed>]
type KernelTextException internal (text: string, column: int, reason: string) =
    inherit
        FormatException(
            if text.Length > 200 || text.Trim() = "" then
                "Column " + string column + ": " + reason
            else
                "Column " + string column + ": " + reason + "\n  " + text + "\n  " + String(' ', column - 1) + "^"
        )

    /// Where the fault is, counted from 1.
    member _.Column: int = column

    /// The fault alone, without its place.
    member _.Reason: string = reason

/// What the parser sees, before any name has a meaning. Each case starts with its column.
type internal Syntax =
    | Literal of int * float
    | Hole of int
    | Word of int * string
    | Call of int * string * Syntax list
    | Minus of int * Syntax
    | Operation of int * char * Syntax * Syntax

/// Raised while syntax is given its meaning; `Syntax.explain` adds the text.
exception internal TextFaultException of int * string

/// One grammar for kernels, formulas and measures.
module internal Syntax =
    [<Literal>]
    let MaxLength = 4000

    [<Literal>]
    let MaxDepth = 40

    let column (syntax: Syntax) : int =
        match syntax with
        | Literal(at, _)
        | Hole at
        | Word(at, _)
        | Call(at, _, _)
        | Minus(at, _)
        | Operation(at, _, _, _) -> at

    let fail (at: int) (reason: string) : 'T = raise (TextFaultException(at, reason))

    let unknown (at: int) (kind: string) (name: string) (known: seq<string>) : 'T =
        fail at ("'" + name + "' is not " + kind + "." + Spelling.hint name known)

    /// Runs the action, and blames the column for an argument that it refuses.
    let blame (at: int) (action: unit -> 'T) : 'T =
        try
            action ()
        with :? ArgumentException as refusal ->
            fail at refusal.Message

    /// Replaces what word processors and other keyboards type, one character for one, so that columns hold.
    let private plain (letter: char) : char =
        match letter with
        | '−'
        | '–'
        | '—'
        | '‐'
        | '‑' -> '-'
        | '×'
        | '·'
        | '⋅'
        | '∗' -> '*'
        | '÷'
        | '∕' -> '/'
        | '\uFEFF'
        | '\u200B' -> ' '
        | _ when Char.IsWhiteSpace letter -> ' '
        | _ when letter >= '！' && letter <= '～' -> Char.ToLowerInvariant(char (int letter - 0xFEE0))
        | _ -> Char.ToLowerInvariant letter

    let private grammar: Parser<Syntax, unit> =
        let here: Parser<int, unit> = fun stream -> Reply(int stream.Index + 1)
        let symbol letter = pchar letter .>> spaces
        let expression, definition = createParserForwardedToRef ()
        let signed, signedDefinition = createParserForwardedToRef ()

        let number =
            let form =
                NumberLiteralOptions.AllowFraction
                ||| NumberLiteralOptions.AllowFractionWOIntegerPart
                ||| NumberLiteralOptions.AllowExponent

            pipe2 here (numberLiteral form "a number" .>> spaces) (fun at literal ->
                Literal(at, Double.Parse(literal.String, CultureInfo.InvariantCulture)))

        let name =
            many1Satisfy2L isLetter (fun c -> isLetter c || isDigit c || c = '_') "a name" .>> spaces
            |>> function
                | "σ" -> "sigma"
                | "π" -> "pi"
                | "normalise" -> "normalize"
                | other -> other

        let named =
            pipe3
                here
                name
                (opt (symbol '(' >>. sepBy expression (symbol ',') .>> symbol ')'))
                (fun at word arguments ->
                    match arguments with
                    | Some given -> Call(at, word, given)
                    | None -> Word(at, word))

        let atom =
            choice [ number; named; here .>> symbol '?' |>> Hole; symbol '(' >>. expression .>> symbol ')' ]

        let superscript =
            pipe2 here (anyOf "²³⁴" .>> spaces) (fun at c -> Literal(at, float ("²³⁴".IndexOf c + 2)))

        let exponent =
            (symbol '^' <|> (pstring "**" >>. spaces >>% '^')) >>. signed <|> superscript <?> "an operator"

        let power =
            pipe3 atom here (opt exponent) (fun root at raised ->
                match raised with
                | Some value -> Operation(at, '^', root, value)
                | None -> root)

        let infix (operators: string) =
            pipe2 here (anyOf operators .>> spaces <?> "an operator") (fun at c -> fun a b -> Operation(at, c, a, b))

        signedDefinition.Value <- pipe2 (here .>> symbol '-') signed (fun at inner -> Minus(at, inner)) <|> power
        definition.Value <- chainl1 (chainl1 signed (infix "*/")) (infix "+-")
        spaces >>. expression .>> eof

    /// Signs and powers nest without brackets, so their number is limited too.
    let private checkSize (text: string) : unit =
        if text.Length > MaxLength then
            fail (MaxLength + 1) ("the text is longer than " + string MaxLength + " characters.")

        let step (open', signs, at) letter =
            let next =
                match letter with
                | '(' -> open' + 1, signs, at + 1
                | ')' -> open' - 1, signs, at + 1
                | '-'
                | '^' -> open', signs + 1, at + 1
                | _ -> open', signs, at + 1

            if open' > MaxDepth || signs > 5 * MaxDepth then
                fail
                    at
                    ("the text nests deeper than "
                     + string MaxDepth
                     + " brackets, or "
                     + string (5 * MaxDepth)
                     + " signs and powers.")

            next

        Seq.fold step (0, 0, 0) (text.Replace("**", "^ ")) |> ignore

    let parse (text: string) : Syntax =
        let cleaned = String.map plain text
        checkSize cleaned

        match run grammar cleaned with
        | Success(syntax, _, _) -> syntax
        | Failure(_, error, _) ->
            let expected =
                ErrorMessageList.ToSortedArray error.Messages
                |> Array.choose (function
                    | Expected label -> Some label
                    | ExpectedString token -> Some("'" + token + "'")
                    | _ -> None)

            let at = int error.Position.Index
            let found = if at < text.Length then "'" + string text[at] + "'" else "the end"
            fail (at + 1) ("expected " + String.Join(" or ", expected) + ", but found " + found + ".")

    /// Runs the action, and turns a fault in the text into the public error.
    let explain (text: string) (action: unit -> 'T) : 'T =
        ArgumentNullException.ThrowIfNull(text, "text")

        try
            action ()
        with TextFaultException(at, reason) ->
            raise (KernelTextException(String.map (fun c -> if Char.IsControl c then ' ' else c) text, at, reason))
