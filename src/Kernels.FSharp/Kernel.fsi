namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

/// A number in a kernel that a tuner may change.
[<Sealed>]
type KernelParameter =
    internal new: name: string * slot: Slot * value: float -> KernelParameter

    /// The kernel or operator and the parameter, as in "tukey.bandwidth".
    member Name: string

    /// The present value; for a template's unknown, a place to start.
    member Value: float

    /// The lower bound. Only a share may equal it.
    member Lower: float

    /// The upper bound, or infinity.
    member Upper: float

    /// Whether a template's unknown must not exceed the one before it, as the weights of knots must not.
    member Falls: bool

    /// Whether it is in the image's sample units, and so grows with the noise.
    member IsLength: bool

/// Turns x, the root-mean-square difference of two patches, into a weight. Immutable, and compared by structure.
/// From F#, build kernels with the functions of the Kernel module; from C#, with these members.
[<Sealed>]
type Kernel =
    internal new: term: Term -> Kernel
    interface IEquatable<Kernel>
    override Equals: other: obj -> bool
    override GetHashCode: unit -> int

    /// Structural equality, for C#.
    static member op_Equality: a: Kernel * b: Kernel -> bool

    /// Structural inequality, for C#.
    static member op_Inequality: a: Kernel * b: Kernel -> bool

    /// The kernel as text. Parse reads it back, unless it holds a function given as code.
    override ToString: unit -> string

    member internal Term: Term
    member internal Brief: string

    /// The largest weight, which for a lawful kernel is that at 0.
    member internal Peak: float

    /// The kernel's natural unit: the distance at which its weight has fallen to half of its peak.
    member Width: float

    /// The kernels that its outermost operator joins. A built-in or custom kernel has none.
    member Parts: IReadOnlyList<Kernel>

    /// The weight at a distance.
    member Weight: x: float -> float

    /// The distance beyond which the weight is zero, or infinity.
    member Support: float

    /// The distances at which the kernel may have a kink or a jump, in order.
    member BreakPoints: IReadOnlyList<float>

    /// The parameters, in the order in which they print. Numbers inside fn(...) are not among them.
    member Parameters: IReadOnlyList<KernelParameter>

    /// A copy with a new value for each of the parameters.
    member WithParameters: values: IEnumerable<float> -> Kernel

    /// Reads kernel text, such as "0.7*tukey(45) + 0.3*gaussian(20)", or raises a KernelTextException.
    static member Parse: text: string -> Kernel

    /// A kernel from a pure function.
    static member Custom: name: string * weight: Func<float, float> -> Kernel

    /// A kernel from a pure function that is declared zero beyond the support. The laws check the claim.
    static member Custom: name: string * weight: Func<float, float> * support: float -> Kernel

    /// exp(−u), the kernel of Tian's baseline, with u = x/bandwidth.
    static member Exponential: bandwidth: float -> Kernel

    /// exp(−u²/2), with u = x/bandwidth.
    static member Gaussian: bandwidth: float -> Kernel

    /// 1/(1 + u²), with u = x/bandwidth.
    static member Cauchy: bandwidth: float -> Kernel

    /// min(1, 1/u), with u = x/bandwidth.
    static member Huber: bandwidth: float -> Kernel

    /// 1 up to the bandwidth, with u = x/bandwidth.
    static member Box: bandwidth: float -> Kernel

    /// cos(πu/2) up to the bandwidth, with u = x/bandwidth.
    static member Cosine: bandwidth: float -> Kernel

    /// 1 − u² up to the bandwidth, with u = x/bandwidth.
    static member Epanechnikov: bandwidth: float -> Kernel

    /// 1 − u up to the bandwidth, with u = x/bandwidth.
    static member Triangle: bandwidth: float -> Kernel

    /// Piecewise linear: 1 at 0, the i-th of n weights at i·bandwidth/(n + 1), and 0 from the bandwidth on.
    static member Knots: bandwidth: float * [<ParamArray>] weights: float[] -> Kernel

    /// Tukey's biweight: (1 − u²)² up to the bandwidth, with u = x/bandwidth.
    static member Tukey: bandwidth: float -> Kernel

    /// sin(πu)/(πu) up to the bandwidth, with u = x/bandwidth.
    static member Wave: bandwidth: float -> Kernel

    /// Flat with the cap at 0.25.
    static member Flat: bandwidth: float -> Kernel

    /// min(1, cap/u) up to the bandwidth, with u = x/bandwidth.
    static member Flat: bandwidth: float * cap: float -> Kernel

    /// exp(−x²/h1²)·cos(πx/2h2) up to h2.
    static member CosineGaussian: h1: float * h2: float -> Kernel

    /// The superformula kernel with a = b = 1.
    static member Superformula: bandwidth: float * m: float * n1: float * n2: float * n3: float -> Kernel

    /// Chen's superformula kernel. A curve that turns back is refused.
    static member Superformula:
        bandwidth: float * m: float * n1: float * n2: float * n3: float * a: float * b: float -> Kernel

    /// a(x) + b(x).
    static member Sum: a: Kernel * b: Kernel -> Kernel

    /// a(x)·b(x).
    static member Product: a: Kernel * b: Kernel -> Kernel

    /// The smaller weight at each distance.
    static member Min: a: Kernel * b: Kernel -> Kernel

    /// The larger weight at each distance.
    static member Max: a: Kernel * b: Kernel -> Kernel

    /// (1 − share)·a(x) + share·b(x).
    static member Mix: share: float * a: Kernel * b: Kernel -> Kernel

    /// factor·k(x).
    member Scale: factor: float -> Kernel

    /// k(x) raised to the exponent.
    member Power: exponent: float -> Kernel

    /// k(x/factor).
    member Stretch: factor: float -> Kernel

    /// k(x) up to the radius, and zero beyond.
    member Truncate: radius: float -> Kernel

    /// k(√max(x² − 2σ², 0)).
    member Offset: sigma: float -> Kernel

    /// k(x)/k(0).
    member Normalize: unit -> Kernel

    /// ∫ k d(x²), from x on. A model weighs by the slope of its kernels, so with this one it weighs by k.
    member Profile: unit -> Kernel

    /// k(map(x)), for a map that never falls.
    member Warp: name: string * map: Func<float, float> -> Kernel

    /// k(g(x)), for g as a formula in x, such as "x^1.2". It must never fall.
    member Warp: formula: string -> Kernel

    /// Alias of Sum.
    static member (+): a: Kernel * b: Kernel -> Kernel

    /// Alias of Product.
    static member (*): a: Kernel * b: Kernel -> Kernel

    /// Alias of Scale.
    static member (*): factor: float * kernel: Kernel -> Kernel

    /// Alias of Scale.
    static member (*): kernel: Kernel * factor: float -> Kernel

    /// Alias of Scale by the reciprocal.
    static member (/): kernel: Kernel * divisor: float -> Kernel

    /// Alias of Min; a single ampersand in C#.
    static member (&&&): a: Kernel * b: Kernel -> Kernel

    /// Alias of Max; a single bar in C#.
    static member (|||): a: Kernel * b: Kernel -> Kernel

    /// Alias of Power, behind F#'s ** operator.
    static member Pow: kernel: Kernel * exponent: float -> Kernel

/// Kernels and their algebra. In the formulas, u = x/bandwidth.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Kernel =
    /// exp(−u), the kernel of Tian's baseline.
    val exponential: bandwidth: float -> Kernel

    /// exp(−u²/2). Buades's exp(−x²/h²) has the bandwidth h/√2.
    val gaussian: bandwidth: float -> Kernel

    /// 1/(1 + u²).
    val cauchy: bandwidth: float -> Kernel

    /// min(1, 1/u).
    val huber: bandwidth: float -> Kernel

    /// 1 up to the bandwidth.
    val box: bandwidth: float -> Kernel

    /// cos(πu/2) up to the bandwidth.
    val cosine: bandwidth: float -> Kernel

    /// 1 − u² up to the bandwidth.
    val epanechnikov: bandwidth: float -> Kernel

    /// 1 − u up to the bandwidth.
    val triangle: bandwidth: float -> Kernel

    /// Piecewise linear: 1 at 0, the i-th of n weights at i·bandwidth/(n + 1), and 0 from the bandwidth on.
    val knots: bandwidth: float -> weights: float list -> Kernel

    /// Tukey's biweight: (1 − u²)² up to the bandwidth.
    val tukey: bandwidth: float -> Kernel

    /// sin(πu)/(πu) up to the bandwidth.
    val wave: bandwidth: float -> Kernel

    /// Tian's 1/u up to the bandwidth, capped at u = 0.25 and scaled to start at 1. Kernel.Flat takes another cap.
    val flat: bandwidth: float -> Kernel

    /// Lin's exp(−x²/h1²)·cos(πx/2h2) up to h2.
    val cosineGaussian: h1: float -> h2: float -> Kernel

    /// Chen's kernel; with m = 4 and equal exponents n it is (1 − u²ⁿ)^(1/n). Kernel.Superformula also takes a and b.
    val superformula: bandwidth: float -> m: float -> n1: float -> n2: float -> n3: float -> Kernel

    /// A kernel from any pure function. It runs as fast as a built-in one, since the engine tabulates it.
    val custom: name: string -> weight: (float -> float) -> Kernel

    /// A custom kernel that claims to be zero beyond the support. The laws check the claim; truncate enforces it.
    val customWithin: support: float -> name: string -> weight: (float -> float) -> Kernel

    /// Reads kernel text, or raises a KernelTextException.
    val parse: text: string -> Kernel

    /// a + b. The support is the larger of the two.
    val sum: a: Kernel -> b: Kernel -> Kernel

    /// a * b. The support is the smaller of the two.
    val product: a: Kernel -> b: Kernel -> Kernel

    /// The lower envelope. Crossings become break points.
    val min: a: Kernel -> b: Kernel -> Kernel

    /// The upper envelope. Crossings become break points.
    val max: a: Kernel -> b: Kernel -> Kernel

    /// The convex mix: a at share 0, b at share 1.
    val mix: share: float -> a: Kernel -> b: Kernel -> Kernel

    /// factor * kernel. It matters only inside a sum, since a filter divides by the total weight.
    val scale: factor: float -> kernel: Kernel -> Kernel

    /// kernel ** exponent. Above 1 it sharpens the fall.
    val power: exponent: float -> kernel: Kernel -> Kernel

    /// Widens every bandwidth by the factor.
    val stretch: factor: float -> kernel: Kernel -> Kernel

    /// Cuts the kernel off beyond the radius.
    val truncate: radius: float -> kernel: Kernel -> Kernel

    /// Discounts the distance that noise of this level puts between equal patches: x² → max(x² − 2σ², 0).
    val offset: sigma: float -> kernel: Kernel -> Kernel

    /// Scales the weight at 0 to 1.
    val normalize: kernel: Kernel -> Kernel

    /// The kernel to give a model, so that it weighs by this one.
    val profile: kernel: Kernel -> Kernel

    /// Applies a map, which must never fall, to the distance first.
    val warp: name: string -> map: (float -> float) -> kernel: Kernel -> Kernel

    /// The kernel as a plain function.
    val weight: kernel: Kernel -> x: float -> float

    /// The distance beyond which the weight is zero, or infinity.
    val support: kernel: Kernel -> float
