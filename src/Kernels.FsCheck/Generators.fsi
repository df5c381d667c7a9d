namespace NlmToolkit.Kernels

open System.Collections.Generic
open FsCheck

/// A member of a family, with the values that made it.
[<Sealed>]
type FamilyMember<'T> =
    /// The parameters' values.
    member Values: IReadOnlyList<float>

    /// The kernel or measure.
    member Value: 'T

    /// Its name, with the values.
    override ToString: unit -> string

/// Random members of a family, and KernelGen's functions under the names that C# expects.
[<Sealed; AbstractClass>]
type KernelGenerators =
    /// Members from all over the ranges, ends and zero included. One that fails shrinks towards round middle values.
    static member Members: family: Family<'T> -> Arbitrary<FamilyMember<'T>>

    /// A positive number between two bounds, evenly spread in its logarithm, and of three digits.
    static member Between: low: float * high: float -> Gen<float>

    /// Any built-in kernel that obeys the laws.
    static member Builtin: Gen<Kernel>

    /// Expressions over the given kernels, with every operator.
    static member Over: leaves: Gen<Kernel> -> Gen<Kernel>

    /// Expressions over the built-in kernels. One that fails a test shrinks to its parts.
    static member Arbitrary: Arbitrary<Kernel>
