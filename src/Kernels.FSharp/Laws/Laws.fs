namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

[<Sealed>]
type LawResult(name: string, required: bool, witness: string option) =
    member _.Name: string = name
    member _.Required: bool = required
    member _.Holds: bool = witness.IsNone
    member _.Witness: string = defaultArg witness ""

    override _.ToString() : string =
        match witness with
        | None when name = Definiteness.law ->
            name + ": holds in 1 to " + string Definiteness.mostDimensions + " dimensions"
        | None -> name + ": holds"
        | Some found -> name + (if required then ": FAILS: " else ": no: ") + found

[<Sealed>]
type LawReport(found: (string * bool * string option) list) =
    let results = found |> List.map LawResult |> List.toArray

    member _.Results: IReadOnlyList<LawResult> = Array.AsReadOnly results
    member _.Holds: bool = results |> Array.forall (fun law -> law.Holds || not law.Required)

    member _.Item
        with get (name: string): LawResult =
            match results |> Array.tryFind (fun law -> law.Name = name) with
            | Some law -> law
            | None ->
                raise (
                    KeyNotFoundException(
                        "No law is called '"
                        + name
                        + "'."
                        + Spelling.hint name (Seq.map (fun (law: LawResult) -> law.Name) results)
                    )
                )

    override _.ToString() : string = String.Join("\n", Array.map string results)

[<Sealed; AbstractClass>]
type Laws =
    static member Check(kernel: Kernel) : LawReport = LawReport(KernelLaws.check kernel)
    static member Check(measure: Measure) : LawReport = LawReport(MeasureLaws.checkMeasure measure)
    static member Check(kernel: Mercer) : LawReport = LawReport(MeasureLaws.checkMercer kernel)

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Laws =
    let check (kernel: Kernel) : LawReport = Laws.Check kernel
    let checkMeasure (measure: Measure) : LawReport = Laws.Check measure
    let checkMercer (kernel: Mercer) : LawReport = Laws.Check kernel
