namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

[<Sealed>]
type Parameter(name: string, low: float, high: float) =
    do
        ArgumentException.ThrowIfNullOrWhiteSpace(name, "name")

        if not (Double.IsFinite(high - low) && low < high) then
            raise (ArgumentException(name + ": a range needs two finite ends, the lower one first."))

    member _.Name: string = name
    member _.Low: float = low
    member _.High: float = high

    member _.At(share: float) : float =
        Math.Clamp((if low > 0.0 then low * (high / low) ** share else Double.Lerp(low, high, share)), low, high)

[<Sealed>]
type Family<'T>
    (
        name: string,
        parameters: Parameter[],
        formula: Func<float[], float, float>,
        create: string -> (float -> float) -> 'T
    ) =
    let parameters = Array.copy parameters
    let written (parts: string[]) = name + "(" + String.Join(", ", parts) + ")"
    let range (each: Parameter) = each.Name + " from " + Number.exact each.Low + " to " + Number.exact each.High

    do
        ArgumentException.ThrowIfNullOrWhiteSpace(name, "name")
        ArgumentNullException.ThrowIfNull(formula, "function")

        if
            parameters.Length = 0
            || (Array.distinctBy (fun (each: Parameter) -> each.Name) parameters).Length < parameters.Length
        then
            raise (ArgumentException(name + ": give at least one parameter, and each a name of its own."))

    member _.Name: string = name
    member _.Parameters: IReadOnlyList<Parameter> = Array.AsReadOnly parameters

    member this.At([<ParamArray>] values: float[]) : 'T =
        let own = Array.copy values
        let fits (each: Parameter) value = value >= each.Low && value <= each.High

        if own.Length <> parameters.Length || not (Array.forall2 fits parameters own) then
            raise (ArgumentException(string this + " has no member " + written (Array.map Number.exact own) + "."))

        let text =
            written (Array.map2 (fun (each: Parameter) value -> each.Name + " = " + Number.exact value) parameters own)

        create text (fun x -> formula.Invoke(own, x))

    override _.ToString() : string = written (Array.map range parameters)

[<Sealed; AbstractClass>]
type Family =
    static member OfKernels
        (name: string, weight: Func<float[], float, float>, [<ParamArray>] parameters: Parameter[])
        : Family<Kernel> =
        Family<Kernel>(name, parameters, weight, Kernel.custom)

    static member OfMercerKernels
        (name: string, profile: Func<float[], float, float>, [<ParamArray>] parameters: Parameter[])
        : Family<Mercer> =
        Family<Mercer>(name, parameters, profile, Mercer.radial)

    static member OfMeasures
        (name: string, cost: Func<float[], float, float>, [<ParamArray>] parameters: Parameter[])
        : Family<Measure> =
        Family<Measure>(name, parameters, cost, Measure.custom)
