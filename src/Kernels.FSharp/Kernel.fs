namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

[<Sealed>]
type KernelParameter internal (name: string, slot: Slot, value: float) =
    member _.Name: string = name + "." + slot.Name
    member _.Value: float = value
    member _.Lower: float = slot.Between |> Option.map fst |> Option.defaultValue 0.0
    member _.Falls: bool = slot.Falls
    member _.Upper: float = Slot.upper slot
    member _.IsLength: bool = slot.Domain = Length

[<Sealed>]
type Kernel internal (term: Term) =
    let weight = term |> Term.mapParameters Slot.check |> Term.compile
    let width, peak = lazy (Sampling.width weight), lazy (snd (Sampling.peak weight))
    let support = lazy (Geometry.support term)
    let breaks = lazy (Geometry.breaks term |> List.toArray |> Array.AsReadOnly)

    member internal _.Term: Term = term
    member internal _.Brief: string = (Printer.term term).Brief
    member internal _.Peak: float = peak.Value
    member _.Width: float = width.Value
    member _.Parts: IReadOnlyList<Kernel> = [| for part in Term.parts term -> Kernel part |]
    member _.Weight(x: float) : float = weight x
    member _.Support: float = support.Value
    member _.BreakPoints: IReadOnlyList<float> = breaks.Value

    member _.Parameters: IReadOnlyList<KernelParameter> =
        Term.parameters term |> Array.map KernelParameter :> _

    member this.WithParameters(values: IEnumerable<float>) : Kernel =
        let remaining = Queue values

        if remaining.Count <> this.Parameters.Count then
            raise (
                ArgumentException(
                    string this
                    + " has "
                    + string this.Parameters.Count
                    + " parameters, not "
                    + string remaining.Count
                    + "."
                )
            )

        Kernel(term |> Term.mapParameters (fun _ _ _ -> remaining.Dequeue()))

    interface IEquatable<Kernel> with
        member this.Equals(other: Kernel) : bool = this.Equals(box other)

    override _.Equals(other: obj) : bool =
        match other with
        | :? Kernel as that -> term = that.Term
        | _ -> false

    override _.GetHashCode() : int = hash term
    static member op_Equality(a: Kernel, b: Kernel) : bool = Object.Equals(a, b)
    static member op_Inequality(a: Kernel, b: Kernel) : bool = not (Object.Equals(a, b))
    override _.ToString() : string = (Printer.term term).Text

    static member Parse(text: string) : Kernel =
        Syntax.explain text (fun () ->
            let term = Syntax.parse text |> Reader.term (Reader.closed None)
            Syntax.blame 1 (fun () -> Kernel term))

    static member Custom(name: string, weight: Func<float, float>) : Kernel = Kernel.Custom(name, weight, infinity)

    static member Custom(name: string, weight: Func<float, float>, support: float) : Kernel =
        Kernel(Term.coded (Named.ofDelegate name weight) support)

    static member Exponential(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.exponential [ bandwidth ])
    static member Gaussian(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.gaussian [ bandwidth ])
    static member Cauchy(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.cauchy [ bandwidth ])
    static member Huber(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.huber [ bandwidth ])
    static member Box(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.box [ bandwidth ])
    static member Cosine(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.cosine [ bandwidth ])
    static member Epanechnikov(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.epanechnikov [ bandwidth ])
    static member Triangle(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.triangle [ bandwidth ])
    static member Tukey(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.tukey [ bandwidth ])
    static member Wave(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.wave [ bandwidth ])
    static member Flat(bandwidth: float) : Kernel = Kernel(Term.builtin Catalog.flat [ bandwidth ])
    static member Flat(bandwidth: float, cap: float) : Kernel = Kernel(Term.builtin Catalog.flat [ bandwidth; cap ])
    static member CosineGaussian(h1: float, h2: float) : Kernel = Kernel(Term.builtin Catalog.cosineGaussian [ h1; h2 ])

    static member Knots(bandwidth: float, [<ParamArray>] weights: float[]) : Kernel =
        Kernel(Builtin(Catalog.knots weights.Length, bandwidth :: List.ofArray weights))

    static member Superformula(bandwidth: float, m: float, n1: float, n2: float, n3: float) : Kernel =
        Kernel(Term.builtin Catalog.superformula [ bandwidth; m; n1; n2; n3 ])

    static member Superformula
        (bandwidth: float, m: float, n1: float, n2: float, n3: float, a: float, b: float)
        : Kernel =
        Kernel(Term.builtin Catalog.superformula [ bandwidth; m; n1; n2; n3; a; b ])

    static member Sum(a: Kernel, b: Kernel) : Kernel = Kernel(Sum(a.Term, b.Term))
    static member Product(a: Kernel, b: Kernel) : Kernel = Kernel(Product(a.Term, b.Term))
    static member Min(a: Kernel, b: Kernel) : Kernel = Kernel(Minimum(a.Term, b.Term))
    static member Max(a: Kernel, b: Kernel) : Kernel = Kernel(Maximum(a.Term, b.Term))
    static member Mix(share: float, a: Kernel, b: Kernel) : Kernel = Kernel(Mix(share, a.Term, b.Term))
    member _.Scale(factor: float) : Kernel = Kernel(Scale(factor, term))
    member _.Power(exponent: float) : Kernel = Kernel(Power(exponent, term))
    member _.Stretch(factor: float) : Kernel = Kernel(Stretch(factor, term))
    member _.Truncate(radius: float) : Kernel = Kernel(Truncate(radius, term))
    member _.Offset(sigma: float) : Kernel = Kernel(Offset(sigma, term))
    member _.Profile() : Kernel = Kernel(Profile term)
    member _.Normalize() : Kernel = Kernel(Normalize term)

    member _.Warp(name: string, map: Func<float, float>) : Kernel = Kernel(Warp(Coded(Named.ofDelegate name map), term))

    member _.Warp(formula: string) : Kernel =
        Syntax.explain formula (fun () ->
            Kernel(Warp(Syntax.parse formula |> Reader.written (Reader.closed None) "warp", term)))

    static member (+)(a: Kernel, b: Kernel) : Kernel = Kernel.Sum(a, b)
    static member (*)(a: Kernel, b: Kernel) : Kernel = Kernel.Product(a, b)
    static member (*)(factor: float, kernel: Kernel) : Kernel = kernel.Scale factor
    static member (*)(kernel: Kernel, factor: float) : Kernel = kernel.Scale factor
    static member (/)(kernel: Kernel, divisor: float) : Kernel = kernel.Scale(1.0 / divisor)
    static member (&&&)(a: Kernel, b: Kernel) : Kernel = Kernel.Min(a, b)
    static member (|||)(a: Kernel, b: Kernel) : Kernel = Kernel.Max(a, b)
    static member Pow(kernel: Kernel, exponent: float) : Kernel = kernel.Power exponent

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Kernel =
    let exponential (bandwidth: float) : Kernel = Kernel.Exponential bandwidth
    let gaussian (bandwidth: float) : Kernel = Kernel.Gaussian bandwidth
    let cauchy (bandwidth: float) : Kernel = Kernel.Cauchy bandwidth
    let huber (bandwidth: float) : Kernel = Kernel.Huber bandwidth
    let box (bandwidth: float) : Kernel = Kernel.Box bandwidth
    let cosine (bandwidth: float) : Kernel = Kernel.Cosine bandwidth
    let epanechnikov (bandwidth: float) : Kernel = Kernel.Epanechnikov bandwidth
    let triangle (bandwidth: float) : Kernel = Kernel.Triangle bandwidth
    let tukey (bandwidth: float) : Kernel = Kernel.Tukey bandwidth
    let wave (bandwidth: float) : Kernel = Kernel.Wave bandwidth
    let flat (bandwidth: float) : Kernel = Kernel.Flat bandwidth
    let cosineGaussian (h1: float) (h2: float) : Kernel = Kernel.CosineGaussian(h1, h2)

    let knots (bandwidth: float) (weights: float list) : Kernel = Kernel.Knots(bandwidth, List.toArray weights)

    let superformula (bandwidth: float) (m: float) (n1: float) (n2: float) (n3: float) : Kernel =
        Kernel.Superformula(bandwidth, m, n1, n2, n3)

    let custom (name: string) (weight: float -> float) : Kernel = Kernel(Term.coded (Named.create name weight) infinity)

    let customWithin (support: float) (name: string) (weight: float -> float) : Kernel =
        Kernel(Term.coded (Named.create name weight) support)

    let parse (text: string) : Kernel = Kernel.Parse text

    let sum (a: Kernel) (b: Kernel) : Kernel = a + b
    let product (a: Kernel) (b: Kernel) : Kernel = a * b
    let min (a: Kernel) (b: Kernel) : Kernel = a &&& b
    let max (a: Kernel) (b: Kernel) : Kernel = a ||| b
    let mix (share: float) (a: Kernel) (b: Kernel) : Kernel = Kernel.Mix(share, a, b)
    let scale (factor: float) (kernel: Kernel) : Kernel = kernel.Scale factor
    let power (exponent: float) (kernel: Kernel) : Kernel = kernel.Power exponent
    let stretch (factor: float) (kernel: Kernel) : Kernel = kernel.Stretch factor
    let truncate (radius: float) (kernel: Kernel) : Kernel = kernel.Truncate radius
    let offset (sigma: float) (kernel: Kernel) : Kernel = kernel.Offset sigma
    let profile (kernel: Kernel) : Kernel = kernel.Profile()
    let normalize (kernel: Kernel) : Kernel = kernel.Normalize()

    let warp (name: string) (map: float -> float) (kernel: Kernel) : Kernel =
        Kernel(Warp(Coded(Named.create name map), kernel.Term))

    let weight (kernel: Kernel) (x: float) : float = kernel.Weight x
    let support (kernel: Kernel) : float = kernel.Support
