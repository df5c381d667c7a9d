namespace NlmToolkit.Kernels

open System

/// The expression tree behind a measure.
[<RequireQualifiedAccess>]
type internal MeasureTerm =
    | Induced of MercerTerm
    | Lp of float
    | LogCauchy of float
    | Huber of float
    | Written of Formula
    | Radial of Named<float -> float>
    | Pair of Pair
    | Sum of MeasureTerm * MeasureTerm
    | Product of MeasureTerm * MeasureTerm
    | Scale of float * MeasureTerm
    | Power of float * MeasureTerm

module internal MeasureTerm =
    /// The tree is walked once, and gives a function of two vectors.
    let rec cost (term: MeasureTerm) : float[] -> float[] -> float =
        let both (join: float -> float -> float) a b =
            let f, g = cost a, cost b
            fun x y -> join (f x y) (g x y)

        let mapped (outer: float -> float) (inner: float[] -> float[] -> float) = fun x y -> outer (inner x y)

        match term with
        | MeasureTerm.Induced kernel -> MercerTerm.induced kernel
        | MeasureTerm.Lp p -> MercerTerm.powerSum p
        | MeasureTerm.LogCauchy gamma ->
            MercerTerm.powerSum 2.0 |> mapped (fun sum -> NearZero.log1p (sum / (gamma * gamma)))
        | MeasureTerm.Huber delta ->
            MercerTerm.powerSum 2.0
            |> mapped (fun square -> if square <= delta * delta then square else delta * (2.0 * sqrt square - delta))
        | MeasureTerm.Written formula -> MercerTerm.powerSum 2.0 |> mapped (sqrt >> Formula.compile formula)
        | MeasureTerm.Radial named -> MercerTerm.powerSum 2.0 |> mapped (sqrt >> named.Function)
        | MeasureTerm.Pair pair ->
            let each = Pair.compile pair
            Array.fold2 (fun total a b -> total + each a b) 0.0
        | MeasureTerm.Sum(a, b) -> both (+) a b
        | MeasureTerm.Product(a, b) -> both (*) a b
        | MeasureTerm.Scale(factor, m) -> cost m |> mapped ((*) factor)
        | MeasureTerm.Power(exponent, m) -> cost m |> mapped (fun value -> value ** exponent)

    /// ρ(e): the cost of a difference of size e.
    let profile (term: MeasureTerm) (e: float) : float = cost term [| e |] [| 0.0 |]

    let rec isStationary (term: MeasureTerm) : bool =
        match term with
        | MeasureTerm.Induced kernel -> MercerTerm.isStationary kernel
        | MeasureTerm.Lp _
        | MeasureTerm.LogCauchy _
        | MeasureTerm.Huber _
        | MeasureTerm.Written _
        | MeasureTerm.Radial _ -> true
        | MeasureTerm.Pair _ -> false
        | MeasureTerm.Sum(a, b)
        | MeasureTerm.Product(a, b) -> isStationary a && isStationary b
        | MeasureTerm.Scale(_, m)
        | MeasureTerm.Power(_, m) -> isStationary m

    /// df/d(e²), by a central difference. What is lost in rounding counts as zero.
    let slopeOf (f: float -> float) (e: float) : float =
        let step = 1e-4
        let low, high = f (e * sqrt (1.0 - step)), f (e * sqrt (1.0 + step))
        if abs (high - low) <= 1e-14 * abs high then 0.0 else (high - low) / (2.0 * step * e * e)

    let rec private mercerSlope (term: MercerTerm) (e: float) : float =
        let at k = MercerTerm.value k [| e |] [| 0.0 |]

        match term with
        | MercerTerm.Rbf _ when at term = 0.0 -> 0.0
        | MercerTerm.Rbf(a, b, sigma) -> -(at term) * a * b / 2.0 * e ** (a * b - 2.0) / (sigma * sigma)
        | MercerTerm.Sum(a, b) -> mercerSlope a e + mercerSlope b e
        | MercerTerm.Product(a, b) -> mercerSlope a e * at b + at a * mercerSlope b e
        | MercerTerm.Scale(factor, k) -> factor * mercerSlope k e
        | _ -> slopeOf (fun r -> MercerTerm.value term [| r |] [| 0.0 |]) e

    /// dρ/d(e²) at e > 0: the weight of a sample in the reweighted mean that lowers the total cost.
    let rec slope (term: MeasureTerm) (e: float) : float =
        match term with
        | MeasureTerm.Induced kernel -> 0.0 - 2.0 * mercerSlope kernel e
        | MeasureTerm.Lp p -> p / 2.0 * e ** (p - 2.0)
        | MeasureTerm.LogCauchy gamma -> 1.0 / (gamma * gamma + e * e)
        | MeasureTerm.Huber delta -> min 1.0 (delta / e)
        | MeasureTerm.Written formula -> slopeOf (Formula.compile formula) e
        | MeasureTerm.Radial named -> slopeOf named.Function e
        | MeasureTerm.Pair _ -> nan
        | MeasureTerm.Sum(a, b) -> slope a e + slope b e
        | MeasureTerm.Product(a, b) -> slope a e * profile b e + profile a e * slope b e
        | MeasureTerm.Scale(factor, m) -> factor * slope m e
        | MeasureTerm.Power(exponent, m) -> exponent * profile m e ** (exponent - 1.0) * slope m e

    /// The parts that sums, products and rescalings join, also within an induced measure.
    let rec leaves (term: MeasureTerm) : MeasureTerm list =
        match term with
        | MeasureTerm.Sum(a, b)
        | MeasureTerm.Product(a, b) -> leaves a @ leaves b
        | MeasureTerm.Scale(_, m)
        | MeasureTerm.Power(_, m) -> leaves m
        | MeasureTerm.Induced(MercerTerm.Sum(a, b))
        | MeasureTerm.Induced(MercerTerm.Product(a, b)) ->
            leaves (MeasureTerm.Induced a) @ leaves (MeasureTerm.Induced b)
        | MeasureTerm.Induced(MercerTerm.Scale(_, k)) -> leaves (MeasureTerm.Induced k)
        | _ -> [ term ]

    /// A cost's exponent at each octave of e, from where that is first steady on. Nothing before `from` is looked at.
    let private exponents (from: float) (f: float -> float) : (float * float)[] =
        let orders =
            Sampling.geometric 1 1e-12 1e12
            |> Array.filter (fun e -> e >= from)
            |> Array.map (fun e -> e, Math.Log2(f (2.0 * e) / f e))
            |> Array.filter (fun (_, order) -> Double.IsFinite order)

        orders
        |> Array.windowed 4
        |> Array.tryFindIndex (fun run ->
            snd run[0] > 0.02 && run |> Array.forall (fun (_, order) -> abs (order - snd run[0]) < 0.01))
        |> Option.fold (fun _ start -> orders[start..]) [||]

    /// Where a cost stops following the power law that it starts with; None if it never does.
    let private knee (orders: (float * float)[]) : float option =
        orders
        |> Array.tryFind (fun (_, order) -> abs (order - snd orders[0]) > 0.25 * snd orders[0])
        |> Option.map fst

    /// The difference below which some part of the cost is lost in rounding, as 1 − k(e) is where k(e) rounds to 1.
    let resolution (term: MeasureTerm) : float =
        let ofLeaf leaf =
            let orders = exponents 0.0 (profile leaf)

            // A cost that is truly zero at first is not negligible by the time that its exponent is steady.
            match knee orders with
            | Some bend when profile leaf (fst orders[0]) < 1e-6 * profile leaf bend -> fst orders[0]
            | _ -> 0.0

        leaves term |> List.map ofLeaf |> List.max

    /// The size of difference at which the measure changes its behaviour, such as σ or γ. L_p has none.
    let unit (term: MeasureTerm) : float option =
        match term with
        | MeasureTerm.Induced(MercerTerm.Rbf(a, b, sigma)) -> Some(sigma ** (2.0 / (a * b)))
        | MeasureTerm.LogCauchy scale
        | MeasureTerm.Huber scale -> Some scale
        | MeasureTerm.Lp _ -> None
        | _ -> knee (exponents (resolution term) (profile term))

    /// Each size of difference at which the measure or one of its parts changes its behaviour; 1 if there is none.
    let scales (term: MeasureTerm) : float list =
        match term :: leaves term |> List.choose unit |> List.distinctBy (Math.Log2 >> round) with
        | [] -> [ 1.0 ]
        | found -> found

    /// The factor c and the order q with which ρ(e) ≈ c·e^q for small e.
    let onset (term: MeasureTerm) : float * float =
        let e = 1e-4 * defaultArg (unit term) 1e4
        let order = Math.Round(Math.Log2(profile term (2.0 * e) / profile term e), 2)

        match term with
        | MeasureTerm.Lp p -> 1.0, p
        | MeasureTerm.Induced(MercerTerm.Rbf(a, b, sigma)) -> 2.0 / (sigma * sigma), a * b
        | _ -> profile term e / e ** order, order

    /// The cost, if each of its parts kept to the power law that it starts with.
    let rec growth (term: MeasureTerm) : float -> float =
        let both (join: float -> float -> float) a b =
            let f, g = growth a, growth b
            fun e -> join (f e) (g e)

        match term with
        | MeasureTerm.Sum(a, b) -> both (+) a b
        | MeasureTerm.Product(a, b) -> both (*) a b
        | MeasureTerm.Induced(MercerTerm.Sum(a, b)) -> both (+) (MeasureTerm.Induced a) (MeasureTerm.Induced b)
        | MeasureTerm.Induced(MercerTerm.Scale(factor, k)) -> growth (MeasureTerm.Induced k) >> (*) factor
        | MeasureTerm.Scale(factor, m) -> growth m >> (*) factor
        | MeasureTerm.Power(exponent, m) -> growth m >> fun value -> value ** exponent
        | _ ->
            let factor, order = onset term
            fun e -> factor * e ** order
