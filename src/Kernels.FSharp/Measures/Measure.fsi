namespace NlmToolkit.Kernels

open System

/// The cost of the difference between two vectors. Every measure gives a local filter, which minimises the
/// total cost over a window, and a patch distance.
[<Sealed>]
type Measure =
    internal new: term: MeasureTerm -> Measure
    override Equals: other: obj -> bool
    override GetHashCode: unit -> int

    /// Structural equality, for C#.
    static member op_Equality: a: Measure * b: Measure -> bool

    /// Structural inequality, for C#.
    static member op_Inequality: a: Measure * b: Measure -> bool

    /// The measure as text. Parse reads it back, unless it holds a function given as code.
    override ToString: unit -> string

    member internal Term: MeasureTerm
    member internal Brief: string

    /// The measure's own scale, or NaN.
    member internal Unit: float

    member internal Onset: struct (float * float)

    /// The cost of a difference, if each part of the measure kept to the power law that it starts with.
    member internal Growth: e: float -> float

    member internal HasCustomMercer: bool

    /// p if the measure is a multiple of L_p, and otherwise NaN.
    member internal PowerLaw: float

    /// a if the cost is a function of Σ|xᵢ − yᵢ|^a alone, and otherwise NaN.
    member internal Norm: float

    member internal Locate: samples: float[][] * weights: float[] -> float[]

    /// What a filter minimises: d² for an induced measure, Σ|xᵢ − yᵢ|^p for L_p.
    member Cost: x: float[] * y: float[] -> float

    /// The p-th root of the cost for any multiple of L_p, and the square root for any other measure. In a sum, the terms
    /// with one root are pooled, and the pools' distances add in quadrature.
    member Distance: x: float[] * y: float[] -> float

    /// Whether the cost depends on x − y alone. The polynomial kernel's does not.
    member IsStationary: bool

    /// The reweighting function of a stationary measure: the slope of the cost in e², at a difference e > 0.
    member Weight: e: float -> float

    /// Reads measure text, such as "l1" or "induced(gaussian(50))", or raises a KernelTextException.
    static member Parse: text: string -> Measure

    /// The sum of absolute differences.
    static member L1: Measure

    /// The sum of squared differences.
    static member L2: Measure

    /// Σ|xᵢ − yᵢ|^p.
    static member Lp: p: float -> Measure

    /// log(1 + ‖x − y‖²/γ²).
    static member LogCauchy: gamma: float -> Measure

    /// Huber's loss of e = ‖x − y‖: e² up to δ, and δ(2e − δ) beyond.
    static member Huber: delta: float -> Measure

    /// K(x,x) − 2K(x,y) + K(y,y).
    static member Induced: kernel: Mercer -> Measure

    /// A measure from a function of ‖x − y‖.
    static member Custom: name: string * cost: Func<float, float> -> Measure

    /// The likelihood ratio of two photon counts: 4(a ln a + b ln b − (a + b) ln((a + b)/2)). Neither may be negative.
    static member Poisson: Measure

    /// The likelihood ratio of two speckled values: 4 ln((a + b)²/4ab). Both must be positive.
    static member Gamma: Measure

    /// A measure from a cost of two values, summed over the channels. It must be symmetric, and 0 where they are equal.
    static member Pair: name: string * cost: Func<float, float, float> -> Measure

    /// The sum of the costs.
    static member (+): a: Measure * b: Measure -> Measure

    /// The product of the costs.
    static member (*): a: Measure * b: Measure -> Measure

    /// A positive multiple of the cost.
    static member (*): factor: float * measure: Measure -> Measure

    /// The cost raised to the exponent, behind F#'s ** operator.
    static member Pow: measure: Measure * exponent: float -> Measure

    /// A positive multiple.
    static member (*): measure: Measure * factor: float -> Measure

    /// The cost to a positive power.
    member Power: exponent: float -> Measure

    /// The weighted sum of the measures that some Mercer kernels induce.
    static member MultiKernel: [<ParamArray>] kernels: struct (float * Mercer)[] -> Measure

/// Measures and their algebra.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Measure =
    /// Its filter is the median.
    val l1: Measure

    /// Its filter is the mean.
    val l2: Measure

    /// The L_p measure; a metric for p ≥ 1.
    val lp: p: float -> Measure

    /// Hamza and Krim's LogCauchy, shifted so that equal vectors cost nothing.
    val logCauchy: gamma: float -> Measure

    /// Huber's loss: quadratic up to δ, and linear beyond.
    val huber: delta: float -> Measure

    /// The squared distance in the kernel's feature space. That of Mercer.gaussian gives the GK filter.
    val induced: kernel: Mercer -> Measure

    /// Your own cost of a difference e = ‖x − y‖: zero at 0, and never falling.
    val custom: name: string -> cost: (float -> float) -> Measure

    /// For photon counts. Small differences cost (a − b)²/mean.
    val poisson: Measure

    /// For speckle. Small differences cost ((a − b)/mean)².
    val gamma: Measure

    /// Your own cost of two values: symmetric, and zero where they are equal.
    val pair: name: string -> cost: (float -> float -> float) -> Measure

    /// Reads measure text, or raises a KernelTextException.
    val parse: text: string -> Measure

    /// a + b.
    val sum: a: Measure -> b: Measure -> Measure

    /// a * b.
    val product: a: Measure -> b: Measure -> Measure

    /// factor * measure.
    val scale: factor: float -> measure: Measure -> Measure

    /// measure ** exponent.
    val power: exponent: float -> measure: Measure -> Measure

    /// The weighted multi-kernel measure: the sum of weight * induced kernel.
    val multiKernel: kernels: (float * Mercer) list -> Measure
