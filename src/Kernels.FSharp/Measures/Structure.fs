/// What the form of a measure says about its cost, however it was written.
module internal NlmToolkit.Kernels.Structure

let private agreed (a: float option) (b: float option) : float option = if a = b then a else None

/// p, if the cost is a multiple of Σ|xᵢ − yᵢ|^p.
let rec powerLaw (term: MeasureTerm) : float option =
    match term with
    | MeasureTerm.Lp p -> Some p
    | MeasureTerm.Scale(_, m)
    | MeasureTerm.Power(1.0, m) -> powerLaw m
    | MeasureTerm.Sum(a, b) -> agreed (powerLaw a) (powerLaw b)
    | _ -> None

let rec private mercerNorm (term: MercerTerm) : float option =
    match term with
    | MercerTerm.Rbf(a, _, _) -> Some a
    | MercerTerm.Radial _ -> Some 2.0
    | MercerTerm.Polynomial _
    | MercerTerm.General _ -> None
    | MercerTerm.Sum(a, b)
    | MercerTerm.Product(a, b) -> agreed (mercerNorm a) (mercerNorm b)
    | MercerTerm.Scale(_, k) -> mercerNorm k

/// a, if the cost is a function of Σ|xᵢ − yᵢ|^a alone.
let rec norm (term: MeasureTerm) : float option =
    match term with
    | MeasureTerm.Induced kernel -> mercerNorm kernel
    | MeasureTerm.Lp p -> Some p
    | MeasureTerm.LogCauchy _
    | MeasureTerm.Huber _
    | MeasureTerm.Written _
    | MeasureTerm.Radial _ -> Some 2.0
    | MeasureTerm.Pair _ -> None
    | MeasureTerm.Sum(a, b)
    | MeasureTerm.Product(a, b) -> agreed (norm a) (norm b)
    | MeasureTerm.Scale(_, m)
    | MeasureTerm.Power(_, m) -> norm m

/// The terms of a sum, each with its factor.
let rec terms (term: MeasureTerm) : (float * MeasureTerm) list =
    match term with
    | MeasureTerm.Sum(a, b) -> terms a @ terms b
    | MeasureTerm.Scale(factor, m) -> [ for inner, part in terms m -> factor * inner, part ]
    | MeasureTerm.Power(1.0, m) -> terms m
    | _ -> [ 1.0, term ]

/// Whether it has a caller's Mercer kernel of two whole vectors in it.
let rec hasCustomMercer (term: MeasureTerm) : bool =
    let rec inMercer kernel =
        match kernel with
        | MercerTerm.General _ -> true
        | MercerTerm.Sum(a, b)
        | MercerTerm.Product(a, b) -> inMercer a || inMercer b
        | MercerTerm.Scale(_, k) -> inMercer k
        | _ -> false

    match term with
    | MeasureTerm.Induced kernel -> inMercer kernel
    | MeasureTerm.Sum(a, b)
    | MeasureTerm.Product(a, b) -> hasCustomMercer a || hasCustomMercer b
    | MeasureTerm.Scale(_, m)
    | MeasureTerm.Power(_, m) -> hasCustomMercer m
    | _ -> false

/// Whether it has a cost of two values in it. Those are meant for positive values.
let rec hasPair (term: MeasureTerm) : bool =
    match term with
    | MeasureTerm.Pair _ -> true
    | MeasureTerm.Sum(a, b)
    | MeasureTerm.Product(a, b) -> hasPair a || hasPair b
    | MeasureTerm.Scale(_, m)
    | MeasureTerm.Power(_, m) -> hasPair m
    | _ -> false
