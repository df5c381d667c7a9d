[<RequireQualifiedAccess>]
module NlmToolkit.Kernels.KernelProp

open FsCheck

let lawful (family: Gen<Kernel>) : Property = LawProperties.Lawful family
let obeys (law: string) (family: Gen<Kernel>) : Property = LawProperties.Obeys(law, family)
let lawfulMeasures (family: Gen<Measure>) : Property = LawProperties.Lawful family

let positiveDefinite (dimensions: int) (family: Gen<Kernel>) : Property =
    LawProperties.PositiveDefinite(dimensions, family)
