namespace NlmToolkit.Kernels

open System
open FsCheck
open FsCheck.FSharp

/// Each verdict is a property of one kernel or measure.
module private Verdicts =
    let private measureOf (candidate: obj) : Measure =
        match candidate with
        | :? Measure as measure -> measure
        | :? Mercer as kernel -> Measure.induced kernel
        | _ ->
            raise (
                ArgumentException(
                    "This law is for measures and Mercer kernels, and " + string candidate + " is neither."
                )
            )

    let private report (candidate: obj) : LawReport =
        match candidate with
        | :? Kernel as kernel -> Laws.check kernel
        | _ -> Laws.checkMeasure (measureOf candidate)

    let lawful (candidate: obj) : Property =
        let found =
            match candidate with
            | :? Mercer as kernel -> Laws.checkMercer kernel
            | _ -> report candidate

        found.Holds |> Prop.label (string found)

    let obeys (law: string) (candidate: obj) : Property =
        let found = (report candidate).[law]
        found.Holds |> Prop.label (string found)

    let positiveDefinite (dimensions: int) (candidate: obj) : Property =
        let report =
            match candidate with
            | :? Kernel as kernel -> Laws.Check(kernel, dimensions)
            | :? Mercer as kernel -> Laws.Check(kernel, dimensions)
            | _ -> raise (ArgumentException("This law is for kernels, and " + string candidate + " is none."))

        let found = report["positive semidefinite"]
        found.Holds |> Prop.label (string found)

    /// A difference is small once its cost is the first share of that of the second, on a scale of 255.
    let private smallShare, large = 1e-7, 100.0

    /// What is left of the higher orders at such a difference.
    let private tolerance: float = 0.02

    let private directions: float[] list =
        [ [| 1.0; 1.0 |]; [| 1.0; -0.3 |]; [| 1.0; 1.0; -1.0 |]; [| 0.2; 1.0; 0.6 |] ]

    let reducesToLp (p: float) (candidate: obj) : Property =
        let cost (difference: float[]) = (measureOf candidate).Cost(difference, Array.zeroCreate difference.Length)
        let sizes = Seq.init 400 (fun step -> large * 0.8 ** float step)

        let small =
            sizes
            |> Seq.tryFind (fun size -> cost [| size |] < smallShare * cost [| large |])
            |> Option.defaultValue nan

        let near (ratio: float) = abs (ratio - 1.0) < tolerance
        let growth size = cost [| size |] / cost [| size / 2.0 |]

        let fitsNorm (direction: float[]) =
            let difference = Array.map ((*) small) direction
            near (cost difference / cost [| (Measure.lp p).Distance(difference, Array.zeroCreate difference.Length) |])

        let misfit =
            $"small differences of one L_p norm have different costs, for p = %g{p}. Along one axis the cost starts as "
            + $"e^%.3g{Math.Log2(growth small)}, but p names the norm in which several are joined, and not that exponent"

        (near (growth small / growth (small / 2.0))
         |> Prop.label "small costs are no power of the difference")
        .&. (List.forall fitsNorm directions |> Prop.label misfit)

    let ofFamily (verdict: obj -> Property) (family: Family<'T>) : Property =
        Prop.forAll (KernelGenerators.Members family) (fun each -> verdict (box each.Value))

    let ofMembers (verdict: obj -> Property) (members: Gen<'T>) : Property =
        Prop.forAll (Arb.fromGen members) (box >> verdict)

[<Sealed; AbstractClass>]
type LawProperties =
    static member Lawful(family: Family<'T>) : Property = Verdicts.ofFamily Verdicts.lawful family
    static member Lawful(members: Gen<'T>) : Property = Verdicts.ofMembers Verdicts.lawful members
    static member Obeys(law: string, family: Family<'T>) : Property = Verdicts.ofFamily (Verdicts.obeys law) family
    static member Obeys(law: string, members: Gen<'T>) : Property = Verdicts.ofMembers (Verdicts.obeys law) members

    static member ReducesToLp(p: float, family: Family<'T>) : Property =
        Verdicts.ofFamily (Verdicts.reducesToLp p) family

    static member ReducesToLp(p: float, members: Gen<'T>) : Property =
        Verdicts.ofMembers (Verdicts.reducesToLp p) members

    static member PositiveDefinite(dimensions: int, members: Gen<'T>) : Property =
        Verdicts.ofMembers (Verdicts.positiveDefinite dimensions) members
