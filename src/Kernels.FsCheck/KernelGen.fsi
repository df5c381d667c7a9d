/// Random kernels, with bandwidths for samples from 0 to 255.
[<RequireQualifiedAccess>]
module NlmToolkit.Kernels.KernelGen

open FsCheck

/// A positive number between two bounds, evenly spread in its logarithm, and of three digits.
val between: low: float -> high: float -> Gen<float>

/// Any built-in kernel that obeys the laws.
val builtin: Gen<Kernel>

/// Expressions over the given kernels, with every operator. If they obey the laws, so do the expressions.
val over: leaves: Gen<Kernel> -> Gen<Kernel>

/// Expressions over the built-in kernels. One that fails a test shrinks to its parts.
val arbitrary: Arbitrary<Kernel>
