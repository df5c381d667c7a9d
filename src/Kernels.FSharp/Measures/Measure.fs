namespace NlmToolkit.Kernels

open System

[<Sealed>]
type Measure internal (term: MeasureTerm) =
    let cost = MeasureTerm.cost term

    let growth = lazy (MeasureTerm.growth term)

    /// The terms of the sum, pooled by the root that makes a distance of them.
    let byRoot =
        lazy
            (Structure.terms term
             |> List.groupBy (fun (_, part) -> defaultArg (Structure.powerLaw part) 2.0)
             |> List.map (fun (root, parts) ->
                 root,
                 parts
                 |> List.map MeasureTerm.Scale
                 |> List.reduce (fun a b -> MeasureTerm.Sum(a, b))
                 |> MeasureTerm.cost))

    member internal _.Growth(e: float) : float = growth.Value e
    member internal _.HasCustomMercer: bool = Structure.hasCustomMercer term
    member internal _.Brief: string = (MeasureText.print term).Brief
    member internal _.Term: MeasureTerm = term
    member internal _.Unit: float = defaultArg (MeasureTerm.unit term) nan

    member internal _.Onset: struct (float * float) =
        let factor, order = MeasureTerm.onset term
        struct (factor, order)

    member internal _.PowerLaw: float = defaultArg (Structure.powerLaw term) nan
    member internal _.Norm: float = defaultArg (Structure.norm term) nan

    member internal _.Locate(samples: float[][], weights: float[]) : float[] = Compass.locate cost samples weights

    member _.Cost(x: float[], y: float[]) : float = cost x y

    member _.Distance(x: float[], y: float[]) : float =
        byRoot.Value
        |> List.map (fun (root, part) -> max 0.0 (part x y) ** (1.0 / root))
        |> List.reduce (fun a b -> Double.Hypot(a, b))

    member _.IsStationary: bool = MeasureTerm.isStationary term

    member this.Weight(e: float) : float =
        if not this.IsStationary then
            invalidOp (string this + " depends on more than the difference, so it has no reweighting function.")

        MeasureTerm.slope term e

    override _.Equals(other: obj) : bool =
        match other with
        | :? Measure as that -> term = that.Term
        | _ -> false

    override _.GetHashCode() : int = hash term
    static member op_Equality(a: Measure, b: Measure) : bool = Object.Equals(a, b)
    static member op_Inequality(a: Measure, b: Measure) : bool = not (Object.Equals(a, b))
    override _.ToString() : string = (MeasureText.print term).Text

    static member Parse(text: string) : Measure =
        Measure(Syntax.explain text (fun () -> Syntax.parse text |> MeasureText.read (Reader.closed None)))

    static member L1: Measure = Measure(MeasureTerm.Lp 1.0)
    static member L2: Measure = Measure(MeasureTerm.Lp 2.0)
    static member Lp(p: float) : Measure = Measure(MeasureTerm.Lp(Slot.check "lp" (Slot.create "p" Positive 1.0) p))

    static member LogCauchy(gamma: float) : Measure =
        Measure(MeasureTerm.LogCauchy(Slot.check "log_cauchy" (Slot.create "gamma" Length 1.0) gamma))

    static member Huber(delta: float) : Measure =
        Measure(MeasureTerm.Huber(Slot.check "huber" (Slot.create "delta" Length 1.0) delta))

    static member Induced(kernel: Mercer) : Measure = Measure(MeasureTerm.Induced kernel.Term)

    static member Custom(name: string, cost: Func<float, float>) : Measure =
        Measure(MeasureTerm.Radial(Named.ofDelegate name cost))

    static member Poisson: Measure = Measure(MeasureTerm.Pair Pair.Poisson)
    static member Gamma: Measure = Measure(MeasureTerm.Pair Pair.Gamma)

    static member Pair(name: string, cost: Func<float, float, float>) : Measure =
        ArgumentNullException.ThrowIfNull(cost, "cost")
        Measure(MeasureTerm.Pair(Pair.Coded { Label = name; Function = (fun a b -> cost.Invoke(a, b)); Source = cost }))

    static member (+)(a: Measure, b: Measure) : Measure = Measure(MeasureTerm.Sum(a.Term, b.Term))
    static member (*)(a: Measure, b: Measure) : Measure = Measure(MeasureTerm.Product(a.Term, b.Term))

    static member (*)(factor: float, measure: Measure) : Measure =
        Measure(MeasureTerm.Scale(Slot.check "scale" Slot.factor factor, measure.Term))

    static member Pow(measure: Measure, exponent: float) : Measure =
        Measure(MeasureTerm.Power(Slot.check "power" Slot.exponent exponent, measure.Term))

    static member (*)(measure: Measure, factor: float) : Measure = factor * measure
    member this.Power(exponent: float) : Measure = Measure.Pow(this, exponent)

    static member MultiKernel([<ParamArray>] kernels: struct (float * Mercer)[]) : Measure =
        if kernels.Length = 0 then
            raise (ArgumentException "multiKernel: give at least one kernel.")

        kernels
        |> Array.map (fun struct (weight: float, kernel) -> weight * Measure.Induced kernel)
        |> Array.reduce (+)

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Measure =
    let l1: Measure = Measure.L1
    let l2: Measure = Measure.L2
    let lp (p: float) : Measure = Measure.Lp p
    let logCauchy (gamma: float) : Measure = Measure.LogCauchy gamma
    let huber (delta: float) : Measure = Measure.Huber delta
    let induced (kernel: Mercer) : Measure = Measure.Induced kernel
    let custom (name: string) (cost: float -> float) : Measure = Measure(MeasureTerm.Radial(Named.create name cost))
    let poisson: Measure = Measure.Poisson
    let gamma: Measure = Measure.Gamma

    let pair (name: string) (cost: float -> float -> float) : Measure =
        Measure(MeasureTerm.Pair(Pair.Coded(Named.create name cost)))

    let parse (text: string) : Measure = Measure.Parse text
    let sum (a: Measure) (b: Measure) : Measure = a + b
    let product (a: Measure) (b: Measure) : Measure = a * b
    let scale (factor: float) (measure: Measure) : Measure = factor * measure
    let power (exponent: float) (measure: Measure) : Measure = measure ** exponent

    let multiKernel (kernels: (float * Mercer) list) : Measure =
        Measure.MultiKernel [| for weight, kernel in kernels -> struct (weight, kernel) |]
