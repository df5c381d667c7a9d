namespace NlmToolkit.Kernels

open System.Collections.Generic

/// Kernel text that may hold `sigma`, for the noise level, and `?`, for a number to be tuned.
[<Sealed>]
type KernelTemplate =
    /// Reads the text, or raises a KernelTextException.
    static member Parse: text: string -> KernelTemplate

    /// Whether the text mentions the noise level.
    member UsesSigma: bool

    /// How many numbers are to be tuned.
    member UnknownCount: int

    /// Each `?` from left to right, with its bounds and a starting value for this noise level.
    member Unknowns: sigma: float -> IReadOnlyList<KernelParameter>

    /// The kernel at this noise level, for text without `?`.
    member Bind: sigma: float -> Kernel

    /// The kernel at this noise level, with a value for each `?`.
    member Bind: sigma: float * values: IReadOnlyList<float> -> Kernel

    /// The text as it was given.
    override ToString: unit -> string

/// Measure text that may hold `sigma`, for the noise level, and `?`, for a number to be tuned.
[<Sealed>]
type MeasureTemplate =
    /// Reads the text, or raises a KernelTextException.
    static member Parse: text: string -> MeasureTemplate

    /// Whether the text mentions the noise level.
    member UsesSigma: bool

    /// How many numbers are to be tuned.
    member UnknownCount: int

    /// Each `?` from left to right, with its bounds and a starting value for this noise level.
    member Unknowns: sigma: float -> IReadOnlyList<KernelParameter>

    /// The measure at this noise level, for text without `?`.
    member Bind: sigma: float -> Measure

    /// The measure at this noise level, with a value for each `?`.
    member Bind: sigma: float * values: IReadOnlyList<float> -> Measure

    /// The text as it was given.
    override ToString: unit -> string
