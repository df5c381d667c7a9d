/// How far rounding may have moved a cost, so that it is not taken for a breach of a law.
module internal NlmToolkit.Kernels.Rounding

/// A few dozen roundings of a double.
let private share: float = 1e-14

/// A bound on the error of the cost at each difference. A user's formula may subtract numbers as large as its value at
/// its own scale, as 1 − k(e) does, and so keeps their error where the cost itself is tiny.
let rec error (term: MeasureTerm) : float -> float =
    let constant (size: float) = fun (_: float) -> if System.Double.IsFinite size then share * abs size else 0.0

    match term with
    | MeasureTerm.Sum(a, b) ->
        let f, g = error a, error b
        fun e -> f e + g e
    | MeasureTerm.Product(a, b) ->
        let f, g = error a, error b
        fun e -> f e * abs (MeasureTerm.profile b e) + g e * abs (MeasureTerm.profile a e) + f e * g e
    | MeasureTerm.Scale(factor, m) -> error m >> (*) factor
    | MeasureTerm.Power(exponent, m) ->
        let f = error m

        fun e ->
            let cost = abs (MeasureTerm.profile m e)
            (cost + f e) ** exponent - cost ** exponent
    | MeasureTerm.Induced(MercerTerm.Rbf _) -> constant 0.0
    | MeasureTerm.Induced kernel -> constant (MercerTerm.value kernel [| 0.0 |] [| 0.0 |])
    | MeasureTerm.Written _
    | MeasureTerm.Radial _ -> constant (MeasureTerm.profile term (defaultArg (MeasureTerm.unit term) 0.0))
    | _ -> constant 0.0
