namespace NlmToolkit.Kernels

open System

/// A function of x that was written as text, or handed over as code.
type internal Mapping =
    | Written of Formula
    | Coded of Named<float -> float>

/// The expression tree behind a kernel.
type internal Term =
    | Builtin of Shape * float list
    | Free of Mapping * support: float
    | Sum of Term * Term
    | Product of Term * Term
    | Minimum of Term * Term
    | Maximum of Term * Term
    | Mix of float * Term * Term
    | Scale of float * Term
    | Power of float * Term
    | Stretch of float * Term
    | Truncate of float * Term
    | Offset of float * Term
    | Normalize of Term
    | Profile of Term
    | Warp of Mapping * Term

module internal Term =
    let curve (source: Mapping) : float -> float =
        match source with
        | Written formula -> Formula.compile formula
        | Coded named -> named.Function

    /// A sum of terms that should cancel, as at the end of Blackman's window, may come out just below zero.
    let private withoutRounding (f: float -> float) : float -> float =
        let rounding = if f 0.0 = 0.0 then 1e-15 else 1e-14 * abs (f 0.0)

        fun x ->
            let weight = f x
            if weight < 0.0 && weight >= -rounding then 0.0 else weight

    let parts (term: Term) : Term list =
        match term with
        | Builtin _
        | Free _ -> []
        | Sum(a, b)
        | Product(a, b)
        | Minimum(a, b)
        | Maximum(a, b)
        | Mix(_, a, b) -> [ a; b ]
        | Scale(_, k)
        | Power(_, k)
        | Stretch(_, k)
        | Truncate(_, k)
        | Offset(_, k)
        | Normalize k
        | Profile k
        | Warp(_, k) -> [ k ]

    /// Each profile within another triples the time of a weight.
    let private mostProfiles = 6

    let rec private nestedProfiles (term: Term) : int =
        let inner = parts term |> List.fold (fun most part -> max most (nestedProfiles part)) 0
        if term.IsProfile then inner + 1 else inner

    let rec compile (term: Term) : float -> float =
        let both (join: float -> float -> float) left right =
            let f, g = compile left, compile right
            fun x -> join (f x) (g x)

        match term with
        | Builtin(shape, values) -> shape.Weight(List.toArray values)
        | Free(source, _) -> withoutRounding (curve source)
        | Profile _ when nestedProfiles term > mostProfiles ->
            raise (
                ArgumentException(
                    "profile: at most "
                    + string mostProfiles
                    + " can lie within one another, since each triples the time."
                )
            )
        | Profile k -> compile k |> Integral.profile
        | Sum(a, b) -> both (+) a b
        | Product(a, b) -> both (*) a b
        | Minimum(a, b) -> both min a b
        | Maximum(a, b) -> both max a b
        | Mix(share, a, b) -> both (fun p q -> (1.0 - share) * p + share * q) a b
        | Scale(factor, k) -> compile k >> (*) factor
        | Power(exponent, k) -> compile k >> fun weight -> Math.Pow(weight, exponent)
        | Stretch(factor, k) -> (fun x -> x / factor) >> compile k
        | Truncate(radius, k) ->
            let f = compile k
            fun x -> if x <= radius then f x else 0.0
        | Offset(sigma, k) -> (fun x -> sqrt (max 0.0 (x * x - 2.0 * sigma * sigma))) >> compile k
        | Normalize k ->
            let f = compile k
            let peak = f 0.0

            if not (peak > 0.0 && Double.IsFinite peak) then
                raise (
                    ArgumentException(
                        "normalize: the weight at 0 must be positive, but it is " + Number.exact peak + "."
                    )
                )

            fun x -> f x / peak
        | Warp(map, k) -> curve map >> compile k

    /// Rebuilds a term with each parameter replaced, visiting them in the order in which they print.
    let mapParameters (replace: string -> Slot -> float -> float) (root: Term) : Term =
        let rec visit term =
            let trailing make owner slot value k =
                let inner = visit k
                make (replace owner slot value, inner)

            match term with
            | Builtin(shape, values) -> Builtin(shape, List.map2 (replace shape.Name) shape.Slots values)
            | Free _ -> term
            | Sum(a, b) -> Sum(visit a, visit b)
            | Product(a, b) -> Product(visit a, visit b)
            | Minimum(a, b) -> Minimum(visit a, visit b)
            | Maximum(a, b) -> Maximum(visit a, visit b)
            | Mix(share, a, b) -> Mix(replace "mix" Slot.share share, visit a, visit b)
            | Scale(factor, k) -> Scale(replace "scale" Slot.factor factor, visit k)
            | Power(exponent, k) -> trailing Power "power" Slot.exponent exponent k
            | Stretch(factor, k) -> trailing Stretch "stretch" Slot.factor factor k
            | Truncate(radius, k) -> trailing Truncate "truncate" Slot.radius radius k
            | Offset(sigma, k) -> trailing Offset "offset" Slot.sigma sigma k
            | Normalize k -> Normalize(visit k)
            | Profile k -> Profile(visit k)
            | Warp(map, k) -> Warp(map, visit k)

        visit root

    /// Every parameter, with its owner's name.
    let parameters (term: Term) : (string * Slot * float)[] =
        let found = ResizeArray()

        let note owner slot value =
            found.Add((owner, slot, value))
            value

        mapParameters note term |> ignore
        found.ToArray()

    /// A caller's function, with the support that is declared for it.
    let coded (weight: Named<float -> float>) (support: float) : Term =
        if support <> infinity then
            Slot.check weight.Label (Slot.create "support" Length 1.0) support |> ignore

        Free(Coded weight, support)

    /// A built-in kernel; optional values that are left out take their defaults.
    let builtin (shape: Shape) (given: float list) : Term =
        Builtin(shape, given @ (shape.Slots |> List.skip given.Length |> List.map _.Typical))

    let rec shapes (term: Term) : Shape list =
        match term with
        | Builtin(shape, _) -> [ shape ]
        | _ -> parts term |> List.collect shapes |> List.distinct
