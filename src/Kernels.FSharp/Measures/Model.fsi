namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

/// One kernel of a model, with the patch on which it measures distance.
[<Sealed>]
type ModelKernel =
    /// The profile K.
    member Kernel: Kernel

    /// The side of the patch.
    member Patch: int

    /// The standard deviation of the patch's Gaussian weights in pixels; infinity for a box.
    member PatchSpread: float

    /// The weight that lowers the objective: −dK/d(x²).
    member internal Slope: Kernel

/// Sun's general non-local model, GNLMKIM: minimise Σᵢ Σⱼ c(j) Σₜ λₜ^p (1 − Kₜ(Xᵢ, Yⱼ)) over the image X and over
/// λ on the simplex. Immutable. It starts as plain non-local means: one kernel, one step and full trust.
[<Sealed>]
type Model =
    /// A model of one kernel on a box patch.
    static member Create: kernel: Kernel * patch: int -> Model

    /// A model of one kernel on a patch with Gaussian weights.
    static member Create: kernel: Kernel * patch: int * patchSpread: float -> Model

    /// The kernels of both, with the first one's other settings.
    static member (+): a: Model * b: Model -> Model

    /// The kernels, in the order of λ.
    member Kernels: IReadOnlyList<ModelKernel>

    /// σ_I in the trust c = exp(−ROAD²/2σ_I²); infinity when every pixel is trusted.
    member Trust: float

    /// The side of ROAD's neighbourhood: 3 (4 differences of 8), or 5 (12 of 24) for dense impulses.
    member TrustWindow: int

    /// The exponent p on λ.
    member P: float

    /// How many times X is updated.
    member Steps: int

    /// The stretch of every kernel after the first step, when X is already smooth. 1 keeps one objective throughout.
    member Narrowing: float

    /// A copy that doubts impulses, by ROAD on 3×3 pixels.
    member WithTrust: sigma: float -> Model

    /// A copy that doubts impulses, by ROAD on a window of 3 or 5.
    member WithTrust: sigma: float * window: int -> Model

    /// A copy with another exponent, above 1.
    member WithP: p: float -> Model

    /// A copy with another number of steps.
    member WithSteps: steps: int -> Model

    /// A copy with another narrowing.
    member WithNarrowing: factor: float -> Model

    /// The λ that minimises the objective, given each kernel's energy Σ c(1 − K): λₜ ∝ Eₜ^(−1/(p−1)).
    member Lambda: energies: IReadOnlyList<float> -> float[]

    /// J = Σ λₜ^p Eₜ.
    member Objective: lambda: IReadOnlyList<float> * energies: IReadOnlyList<float> -> float

    /// The kernels and their patches.
    override ToString: unit -> string

    member internal Brief: string

/// Building a model in a pipeline.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Model =
    /// Non-local means, as a model. Join models with +.
    val create: patch: int -> kernel: Kernel -> Model

    /// Doubts impulses by their ROAD statistic, which makes it MNF. Start near 65 on a scale of 255.
    val withTrust: sigma: float -> model: Model -> Model

    /// Sets the exponent on λ; 2 by default. Near 1, the kernel of least energy takes all.
    val withP: p: float -> model: Model -> Model

    /// Sets the number of steps; 1 by default.
    val withSteps: steps: int -> model: Model -> Model

    /// Stretches the kernels by this factor after the first step; 1 by default.
    val withNarrowing: factor: float -> model: Model -> Model
