namespace NlmToolkit.Kernels

open System.Collections.Generic

/// A built-in kernel, before its parameters are given.
[<Sealed>]
type KernelFamily =
    /// Every family, in the manual's order.
    static member All: IReadOnlyList<KernelFamily>

    /// The families that a kernel is made of.
    static member In: kernel: Kernel -> IReadOnlyList<KernelFamily>

    /// Its name in kernel text.
    member Name: string

    /// The weight, for people, in terms of u = x/bandwidth.
    member Formula: string

    /// A kernel of this family that suits noise of level 1. Its WithParameters makes any other.
    member Typical: Kernel

    /// How it is written, as in "flat(bandwidth, cap = 0.25)".
    override ToString: unit -> string
