namespace NlmToolkit.Kernels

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
