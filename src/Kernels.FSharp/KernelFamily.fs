namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

[<Sealed>]
type KernelFamily private (shape: Shape) =
    static member All: IReadOnlyList<KernelFamily> = [| for shape in Catalog.all -> KernelFamily shape |]

    static member In(kernel: Kernel) : IReadOnlyList<KernelFamily> =
        [| for shape in Term.shapes kernel.Term -> KernelFamily shape |]

    member _.Name: string = shape.Name
    member _.Typical: Kernel = Kernel(Term.builtin shape [])

    member this.Formula: string =
        if Double.IsInfinity this.Typical.Support then shape.Formula
        elif shape = Catalog.cosineGaussian then shape.Formula + " up to x = h2"
        else shape.Formula + " up to u = 1"

    override _.ToString() : string =
        let named (slot: Slot) = if slot.Optional then slot.Name + " = " + Number.exact slot.Typical else slot.Name
        shape.Name + "(" + String.Join(", ", List.map named shape.Slots) + ")"
