namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

[<Sealed>]
type LawResult(name: string, required: bool, witness: string option, dimensions: int option) =
    member _.Name: string = name
    member _.Required: bool = required
    member _.Holds: bool = witness.IsNone
    member _.Witness: string = defaultArg witness ""

    override _.ToString() : string =
        match witness with
        | None when name = Definiteness.law ->
            match dimensions with
            | Some most -> name + ": holds in 1 to " + string most + " dimensions"
            | None -> name + ": holds in every dimension"
        | None -> name + ": holds"
        | Some found -> name + (if required then ": FAILS: " else ": no: ") + found

[<Sealed>]
type LawReport(found: (string * bool * string option) list, dimensions: int option) =
    let results =
        [| for name, required, witness in found -> LawResult(name, required, witness, dimensions) |]

    new(found: (string * bool * string option) list) = LawReport(found, Some Definiteness.mostDimensions)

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

    static member Check(kernel: Mercer) : LawReport =
        LawReport(MeasureLaws.checkMercer (Definiteness.breach Definiteness.mostDimensions) kernel)

    static member Check(kernel: Kernel, dimensions: int) : LawReport =
        let most = Laws.Tried dimensions

        LawReport(
            KernelLaws.check kernel @ [ Definiteness.law, false, Definiteness.amongPatches 2.0 most kernel ],
            (if Definiteness.isCompletelyMonotone 2.0 kernel.Term then None else Some most)
        )

    static member Check(kernel: Mercer, dimensions: int) : LawReport =
        let most = Laws.Tried dimensions

        if Definiteness.isProven kernel.Term then
            LawReport(MeasureLaws.checkMercer (fun _ -> None) kernel, None)
        else
            LawReport(MeasureLaws.checkMercer (Definiteness.breachIn most) kernel, Some most)

    static member CheckProximal
        (kernel: Kernel, order: float, dimensions: int, radius: int, window: Func<int, int, float>, obstacle: string)
        : LawReport =
        let amongPatches =
            if order = 1.0 || order = 2.0 then
                Definiteness.amongPatches order (Laws.Tried dimensions) kernel
            else
                Some "it can be told only for the l2, the centered and the l1 distance"

        LawReport(Proximal.check amongPatches (Proximal.windowBreach radius window) (Option.ofObj obstacle))

    static member private Tried(dimensions: int) : int =
        if dimensions < 1 then
            raise (ArgumentException("The dimensions must be at least 1, but they are " + string dimensions + "."))

        min dimensions ManyDimensions.most

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Laws =
    let check (kernel: Kernel) : LawReport = Laws.Check kernel
    let checkMeasure (measure: Measure) : LawReport = Laws.Check measure
    let checkMercer (kernel: Mercer) : LawReport = Laws.Check kernel
    let checkIn (dimensions: int) (kernel: Kernel) : LawReport = Laws.Check(kernel, dimensions)
