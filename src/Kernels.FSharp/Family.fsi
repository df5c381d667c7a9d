namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

/// A named parameter of a family, with its range. That may hold zero and negative values.
[<Sealed>]
type Parameter =
    /// Both ends belong to the range.
    new: name: string * low: float * high: float -> Parameter

    /// Its name in tables and counterexamples.
    member Name: string

    /// The least value.
    member Low: float

    /// The greatest value.
    member High: float

    /// The value at a share from 0 to 1 of the range: evenly in the logarithm if the range is positive.
    member At: share: float -> float

/// Kernels, Mercer kernels or measures that differ only in their parameters. The law properties, the tuner and a
/// study all take one.
[<Sealed>]
type Family<'T> =
    /// The name, without any values.
    member Name: string

    /// The parameters, in the order in which the function gets their values.
    member Parameters: IReadOnlyList<Parameter>

    /// The member with these values. Its text shows them, as in "plateau(width = 30, power = 4)".
    member At: [<ParamArray>] values: float[] -> 'T

    /// The name and the ranges.
    override ToString: unit -> string

/// Defines families. Each function gets the parameters' values, and then its argument. It must be pure.
[<Sealed; AbstractClass>]
type Family =
    /// Kernels, from their weight at a patch distance.
    static member OfKernels:
        name: string * weight: Func<float[], float, float> * [<ParamArray>] parameters: Parameter[] -> Family<Kernel>

    /// Radial Mercer kernels, from their value at ‖x − y‖.
    static member OfMercerKernels:
        name: string * profile: Func<float[], float, float> * [<ParamArray>] parameters: Parameter[] -> Family<Mercer>

    /// Measures, from their cost at ‖x − y‖.
    static member OfMeasures:
        name: string * cost: Func<float[], float, float> * [<ParamArray>] parameters: Parameter[] -> Family<Measure>
