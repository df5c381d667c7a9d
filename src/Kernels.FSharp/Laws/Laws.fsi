namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

/// What sampling found about one law.
[<Sealed>]
type LawResult =
    /// The law, such as "monotone".
    member Name: string

    /// False for a property that is only reported, such as continuity.
    member Required: bool

    /// Whether no witness was found. Sampling can refute a law; it cannot prove one.
    member Holds: bool

    /// Where the law fails, such as "rises from 0.31 at x = 12 to 0.35 at x = 13"; empty when it holds.
    member Witness: string

    /// The law and its verdict, on one line.
    override ToString: unit -> string

/// The verdicts on one kernel or measure.
[<Sealed>]
type LawReport =
    /// Every law that was checked.
    member Results: IReadOnlyList<LawResult>

    /// Whether all the required laws hold.
    member Holds: bool

    /// The result for the law of this name.
    member Item: name: string -> LawResult with get

    /// One line a law.
    override ToString: unit -> string

/// Checks laws by sampling. From F#, the Laws module has the same functions.
[<Sealed; AbstractClass>]
type Laws =
    /// The laws of a kernel.
    static member Check: kernel: Kernel -> LawReport

    /// The laws of a measure.
    static member Check: measure: Measure -> LawReport

    /// The laws of a Mercer kernel.
    static member Check: kernel: Mercer -> LawReport

    /// The laws of a kernel, and whether it is "positive semidefinite" among patches of so many samples: 49 for 7×7.
    static member Check: kernel: Kernel * dimensions: int -> LawReport

    /// The laws of a Mercer kernel among vectors of up to so many numbers, of which no more than 1024 are tried.
    static member Check: kernel: Mercer * dimensions: int -> LawReport

    /// The order is that of the distance, and the obstacle is null unless something else spoils the proof.
    static member internal CheckProximal:
        kernel: Kernel * order: float * dimensions: int * radius: int * window: Func<int, int, float> * obstacle: string ->
            LawReport

/// Checks laws by sampling.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Laws =
    /// Requires "finite", "non-negative", "positive at 0", "monotone" and "support"; reports "continuous".
    val check: kernel: Kernel -> LawReport

    /// Requires "finite", "identity", "symmetric" and "monotone"; reports "triangle inequality" and "bounded".
    /// Of the Mercer kernels that induce it, it requires "positive semidefinite".
    val checkMeasure: measure: Measure -> LawReport

    /// Requires "finite", "symmetric" and "positive semidefinite".
    val checkMercer: kernel: Mercer -> LawReport

    /// The same as check, and also reports "positive semidefinite" among patches of so many samples.
    val checkIn: dimensions: int -> kernel: Kernel -> LawReport
