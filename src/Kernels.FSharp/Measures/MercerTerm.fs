namespace NlmToolkit.Kernels

open System

/// The expression tree behind a Mercer kernel.
[<RequireQualifiedAccess>]
type internal MercerTerm =
    | Rbf of a: float * b: float * sigma: float
    | Polynomial of int
    | Radial of Named<float -> float>
    | General of Named<Func<float[], float[], float>>
    | Sum of MercerTerm * MercerTerm
    | Product of MercerTerm * MercerTerm
    | Scale of float * MercerTerm

module internal MercerTerm =
    /// Σ|xᵢ − yᵢ|^p.
    let powerSum (p: float) (x: float[]) (y: float[]) : float =
        let power e =
            if p = 2.0 then e * e
            elif p = 1.0 then e
            else e ** p

        Array.fold2 (fun total a b -> total + power (abs (a - b))) 0.0 x y

    let rbf (a: float) (b: float) (sigma: float) : MercerTerm =
        let positive name = Slot.check "rbf" (Slot.create name Positive 1.0)
        MercerTerm.Rbf(positive "a" a, positive "b" b, positive "sigma" sigma)

    let polynomial (degree: float) : MercerTerm =
        if not (degree >= 1.0 && degree <= 16.0 && degree = floor degree) then
            raise (
                ArgumentException(
                    "polynomial: the degree must be a whole number from 1 to 16, but it is " + Number.exact degree + "."
                )
            )

        MercerTerm.Polynomial(int degree)

    let rec value (term: MercerTerm) (x: float[]) (y: float[]) : float =
        match term with
        | MercerTerm.Rbf(a, b, sigma) -> exp (-(powerSum a x y ** b) / (sigma * sigma))
        | MercerTerm.Polynomial degree -> pown (Array.fold2 (fun total a b -> total + a * b) 1.0 x y) degree
        | MercerTerm.Radial named -> named.Function(sqrt (powerSum 2.0 x y))
        | MercerTerm.General named -> named.Function.Invoke(x, y)
        | MercerTerm.Sum(a, b) -> value a x y + value b x y
        | MercerTerm.Product(a, b) -> value a x y * value b x y
        | MercerTerm.Scale(factor, k) -> factor * value k x y

    /// Whether a test holds for each kernel that its sums, products and factors are made of.
    let rec allLeaves (holds: MercerTerm -> bool) (term: MercerTerm) : bool =
        match term with
        | MercerTerm.Sum(a, b)
        | MercerTerm.Product(a, b) -> allLeaves holds a && allLeaves holds b
        | MercerTerm.Scale(_, inner) -> allLeaves holds inner
        | leaf -> holds leaf

    /// Whether K depends on x − y alone.
    let isStationary (term: MercerTerm) : bool = term |> allLeaves (fun leaf -> leaf.IsRbf || leaf.IsRadial)

    /// d² = K(x,x) − 2K(x,y) + K(y,y), arranged so that nothing cancels when K(x,y) is near K(x,x).
    let rec induced (term: MercerTerm) (x: float[]) (y: float[]) : float =
        match term with
        | MercerTerm.Rbf(a, b, sigma) -> 0.0 - 2.0 * NearZero.expm1 (-(powerSum a x y ** b) / (sigma * sigma))
        | MercerTerm.Sum(a, b) -> induced a x y + induced b x y
        | MercerTerm.Scale(factor, k) -> factor * induced k x y
        | MercerTerm.Product(a, b) when isStationary term -> value a x x * induced b x y + value b x y * induced a x y
        | _ -> (value term x x + value term y y) - 2.0 * value term x y
