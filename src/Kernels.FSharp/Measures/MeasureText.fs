/// The text form of Mercer kernels and measures.
module internal NlmToolkit.Kernels.MeasureText

open NlmToolkit.Kernels.Printer

let rec printMercer (term: MercerTerm) : Printed =
    match term with
    | MercerTerm.Rbf(2.0, 1.0, sigma) -> call "gaussian" [ number sigma ]
    | MercerTerm.Rbf(1.0, 1.0, sigma) -> call "laplacian" [ number sigma ]
    | MercerTerm.Rbf(a, b, sigma) -> call "rbf" [ number a; number b; number sigma ]
    | MercerTerm.Polynomial degree -> call "polynomial" [ number (float degree) ]
    | MercerTerm.Radial named -> atom named.Label
    | MercerTerm.General named -> atom named.Label
    | MercerTerm.Sum(a, b) -> infix '+' (printMercer a) (printMercer b)
    | MercerTerm.Product(a, b) -> infix '*' (printMercer a) (printMercer b)
    | MercerTerm.Scale(factor, k) -> infix '*' (number factor) (printMercer k)

let rec print (term: MeasureTerm) : Printed =
    match term with
    | MeasureTerm.Induced kernel -> call "induced" [ printMercer kernel ]
    | MeasureTerm.Lp 1.0 -> atom "l1"
    | MeasureTerm.Lp 2.0 -> atom "l2"
    | MeasureTerm.Lp p -> call "lp" [ number p ]
    | MeasureTerm.LogCauchy gamma -> call "log_cauchy" [ number gamma ]
    | MeasureTerm.Huber delta -> call "huber" [ number delta ]
    | MeasureTerm.Written written -> call "fn" [ formula written ]
    | MeasureTerm.Radial named -> atom named.Label
    | MeasureTerm.Pair Pair.Poisson -> atom "poisson"
    | MeasureTerm.Pair Pair.Gamma -> atom "gamma"
    | MeasureTerm.Pair(Pair.Written written) -> call "pair" [ formula written ]
    | MeasureTerm.Pair(Pair.Coded named) -> atom named.Label
    | MeasureTerm.Sum(a, b) -> infix '+' (print a) (print b)
    | MeasureTerm.Product(a, b) -> infix '*' (print a) (print b)
    | MeasureTerm.Scale(factor, m) -> infix '*' (number factor) (print m)
    | MeasureTerm.Power(exponent, m) -> infix '^' (print m) (number exponent)

let private mercers: (string * string list) list =
    [
        "gaussian", [ "sigma" ]
        "laplacian", [ "sigma" ]
        "rbf", [ "a"; "b"; "sigma" ]
        "polynomial", [ "degree" ]
    ]

let private measures: (string * string list) list =
    [
        "l1", []
        "l2", []
        "lp", [ "p" ]
        "log_cauchy", [ "gamma" ]
        "huber", [ "delta" ]
        "fn", [ "formula in e" ]
        "induced", [ "mercer kernel" ]
        "poisson", []
        "gamma", []
        "pair", [ "formula in a and b" ]
    ]

let private refuse (kind: string) (known: (string * string list) list) (syntax: Syntax) : 'T =
    match syntax with
    | Word(at, name)
    | Call(at, name, _) ->
        match List.tryFind (fst >> (=) name) known with
        | Some(_, arguments) -> Reader.misuse at name arguments
        | None -> Syntax.unknown at kind name (List.map fst known)
    | _ -> Syntax.fail (Syntax.column syntax) ("expected " + kind + ", or a sum, product or multiple of them.")

let read (bindings: Reader.Bindings) (root: Syntax) : MeasureTerm =
    let positive owner name = Reader.value bindings owner (Slot.create name Positive 1.0)

    // A tuner starts a scale at a few times the noise level.
    let length owner name = Reader.value bindings owner (Slot.create name Length 3.0)

    let rec mercer syntax =
        match syntax with
        | Call(_, "gaussian", [ sigma ]) -> MercerTerm.Rbf(2.0, 1.0, length "gaussian" "sigma" sigma)
        | Call(_, "laplacian", [ sigma ]) -> MercerTerm.Rbf(1.0, 1.0, length "laplacian" "sigma" sigma)
        | Call(_, "rbf", [ a; b; sigma ]) ->
            MercerTerm.Rbf(positive "rbf" "a" a, positive "rbf" "b" b, length "rbf" "sigma" sigma)
        | Call(at, "polynomial", [ degree ]) ->
            Syntax.blame at (fun () -> MercerTerm.polynomial (positive "polynomial" "degree" degree))
        | Operation(_, '+', a, b) -> MercerTerm.Sum(mercer a, mercer b)
        | Operation(_, '*', factor, k) when Reader.isNumber factor ->
            MercerTerm.Scale(positive "scale" "factor" factor, mercer k)
        | Operation(_, '*', k, factor) when Reader.isNumber factor ->
            MercerTerm.Scale(positive "scale" "factor" factor, mercer k)
        | Operation(_, '*', a, b) -> MercerTerm.Product(mercer a, mercer b)
        | _ -> refuse "a Mercer kernel" mercers syntax

    let rec measure syntax =
        match syntax with
        | Word(_, "l1")
        | Call(_, "l1", []) -> MeasureTerm.Lp 1.0
        | Word(_, "l2")
        | Call(_, "l2", []) -> MeasureTerm.Lp 2.0
        | Word(_, "poisson")
        | Call(_, "poisson", []) -> MeasureTerm.Pair Pair.Poisson
        | Word(_, "gamma")
        | Call(_, "gamma", []) -> MeasureTerm.Pair Pair.Gamma
        | Call(_, "pair", [ body ]) -> MeasureTerm.Pair(Pair.Written(Reader.formula bindings "pair" [ "a"; "b" ] body))
        | Call(_, "lp", [ p ]) -> MeasureTerm.Lp(positive "lp" "p" p)
        | Call(_, "log_cauchy", [ gamma ]) -> MeasureTerm.LogCauchy(length "log_cauchy" "gamma" gamma)
        | Call(_, "huber", [ delta ]) -> MeasureTerm.Huber(length "huber" "delta" delta)
        | Call(_, "fn", [ body ]) -> MeasureTerm.Written(Reader.formula bindings "fn" [ "e" ] body)
        | Call(_, "induced", [ kernel ]) -> MeasureTerm.Induced(mercer kernel)
        | Call(at, name, _) when List.exists (fst >> (=) name) mercers ->
            Syntax.fail at (name + " is a Mercer kernel. Its measure is induced(" + name + "(...)).")
        | Operation(_, '+', a, b) -> MeasureTerm.Sum(measure a, measure b)
        | Operation(_, '*', factor, m) when Reader.isNumber factor ->
            MeasureTerm.Scale(positive "scale" "factor" factor, measure m)
        | Operation(_, '*', m, factor) when Reader.isNumber factor ->
            MeasureTerm.Scale(positive "scale" "factor" factor, measure m)
        | Operation(_, '*', a, b) -> MeasureTerm.Product(measure a, measure b)
        | Operation(_, '^', m, exponent) -> MeasureTerm.Power(positive "power" "exponent" exponent, measure m)
        | _ -> refuse "a measure" measures syntax

    measure root
