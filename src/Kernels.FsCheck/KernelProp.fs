[<RequireQualifiedAccess>]
module NlmToolkit.Kernels.KernelProp

open FsCheck
open FsCheck.FSharp

let private forAll (check: 'T -> LawReport) (holds: LawReport -> bool) (family: Gen<'T>) : Property =
    Prop.forAll (Arb.fromGen family) (fun candidate ->
        let report = check candidate
        holds report |> Prop.label (string report))

let lawful (family: Gen<Kernel>) : Property = forAll Laws.check _.Holds family
let obeys (law: string) (family: Gen<Kernel>) : Property = forAll Laws.check (fun report -> report[law].Holds) family
let lawfulMeasures (family: Gen<Measure>) : Property = forAll Laws.checkMeasure _.Holds family
