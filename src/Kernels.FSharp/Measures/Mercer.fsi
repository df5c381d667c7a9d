namespace NlmToolkit.Kernels

open System

/// A Mercer kernel K(x, y): an inner product of two vectors in a feature space. It induces a Measure.
[<Sealed>]
type Mercer =
    internal new: term: MercerTerm -> Mercer
    override Equals: other: obj -> bool
    override GetHashCode: unit -> int

    /// Structural equality, for C#.
    static member op_Equality: a: Mercer * b: Mercer -> bool

    /// Structural inequality, for C#.
    static member op_Inequality: a: Mercer * b: Mercer -> bool

    /// The kernel as it is written inside induced(...).
    override ToString: unit -> string

    member internal Term: MercerTerm

    /// K(x, y), for two vectors of one length.
    member Value: x: float[] * y: float[] -> float

    /// exp(−(Σ|xᵢ − yᵢ|^a)^b / σ²).
    static member Rbf: a: float * b: float * sigma: float -> Mercer

    /// Rbf with a = 2 and b = 1.
    static member Gaussian: sigma: float -> Mercer

    /// Rbf with a = b = 1.
    static member Laplacian: sigma: float -> Mercer

    /// (x·y + 1)^degree.
    static member Polynomial: degree: int -> Mercer

    /// A kernel from a function of ‖x − y‖.
    static member Radial: name: string * profile: Func<float, float> -> Mercer

    /// A kernel from a function of both vectors.
    static member Custom: name: string * value: Func<float[], float[], float> -> Mercer

    /// The sum.
    static member (+): a: Mercer * b: Mercer -> Mercer

    /// The product.
    static member (*): a: Mercer * b: Mercer -> Mercer

    /// A positive multiple.
    static member (*): factor: float * kernel: Mercer -> Mercer

    /// A positive multiple.
    static member (*): kernel: Mercer * factor: float -> Mercer

/// Mercer kernels. Sums, products and positive multiples of them are Mercer kernels again.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Mercer =
    /// Tan's radial basis function. It is positive definite for a ≤ 2 and b ≤ 1.
    val rbf: a: float -> b: float -> sigma: float -> Mercer

    /// exp(−‖x − y‖²/σ²), as Tan writes it: without the 2 of Kernel.gaussian.
    val gaussian: sigma: float -> Mercer

    /// exp(−Σ|xᵢ − yᵢ|/σ²).
    val laplacian: sigma: float -> Mercer

    /// (x·y + 1)^degree. Its measure is unbounded, and so not robust.
    val polynomial: degree: int -> Mercer

    /// Your own function of ‖x − y‖. Its filter runs at full vector speed.
    val radial: name: string -> profile: (float -> float) -> Mercer

    /// Your own function of both vectors. Its filter calls it for every pixel, which is slow.
    val custom: name: string -> value: (float[] -> float[] -> float) -> Mercer

    /// a + b.
    val sum: a: Mercer -> b: Mercer -> Mercer

    /// a * b.
    val product: a: Mercer -> b: Mercer -> Mercer

    /// factor * kernel.
    val scale: factor: float -> kernel: Mercer -> Mercer
