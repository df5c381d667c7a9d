namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

[<Sealed>]
type ModelKernel(kernel: Kernel, patch: int, patchSpread: float) =
    let rec slope term =
        match term with
        | Builtin(shape, [ bandwidth ]) when shape = Catalog.gaussian -> Scale(0.5 / (bandwidth * bandwidth), term)
        | Builtin(shape, [ bandwidth ]) when shape = Catalog.tukey ->
            Scale(2.0 / (bandwidth * bandwidth), Builtin(Catalog.epanechnikov, [ bandwidth ]))
        | Profile weight -> weight
        | Scale(factor, inner) -> Scale(factor, slope inner)
        | Sum(a, b) -> Sum(slope a, slope b)
        | _ ->
            // A profile that is steep at 0 has a pole there; the slope is held level below a hundredth of its width.
            let f = Term.compile term
            let least, support = 0.01 * Sampling.width f, Geometry.support term

            let weight x =
                if x > support then
                    0.0
                else
                    0.0 - MeasureTerm.slopeOf f (min (max x least) (0.9999 * support))

            Free(Coded(Named.create ("the slope of " + (Printer.term term).Text) weight), support)

    member _.Kernel: Kernel = kernel
    member _.Patch: int = patch
    member _.PatchSpread: float = patchSpread
    member internal _.Slope: Kernel = Kernel(slope kernel.Term)

type private Settings = { Trust: float; TrustWindow: int; P: float; Steps: int; Narrowing: float }

[<Sealed>]
type Model private (kernels: ModelKernel[], settings: Settings) =
    static let require (holds: bool) (demand: string) (value: float) =
        if not holds then
            raise (ArgumentException("model: " + demand + ", but it is " + Number.exact value + "."))

    static member Create(kernel: Kernel, patch: int) : Model = Model.Create(kernel, patch, infinity)

    static member Create(kernel: Kernel, patch: int, patchSpread: float) : Model =
        require (patch > 0 && patch % 2 = 1) "the patch size must be odd and positive" (float patch)
        require (patchSpread > 0.0) "the patch spread must be positive" patchSpread

        Model(
            [| ModelKernel(kernel, patch, patchSpread) |],
            { Trust = infinity; TrustWindow = 3; P = 2.0; Steps = 1; Narrowing = 1.0 }
        )

    member private _.Joined(other: Model) : Model = Model(Array.append kernels (Seq.toArray other.Kernels), settings)
    static member (+)(a: Model, b: Model) : Model = a.Joined b

    member _.Kernels: IReadOnlyList<ModelKernel> = Array.AsReadOnly kernels
    member _.Trust: float = settings.Trust
    member _.TrustWindow: int = settings.TrustWindow
    member _.P: float = settings.P
    member _.Steps: int = settings.Steps
    member _.Narrowing: float = settings.Narrowing

    member this.WithTrust(sigma: float) : Model = this.WithTrust(sigma, 3)

    member _.WithTrust(sigma: float, window: int) : Model =
        require (sigma > 0.0) "the trust must be positive" sigma
        require (window = 3 || window = 5) "the trust window must be 3 or 5" (float window)
        Model(kernels, { settings with Trust = sigma; TrustWindow = window })

    member _.WithP(p: float) : Model =
        require (p > 1.0 && p <= 100.0) "p must be above 1 and at most 100" p
        Model(kernels, { settings with P = p })

    member _.WithSteps(steps: int) : Model =
        require (steps >= 1 && steps <= 1000) "the number of steps must be from 1 to 1000" (float steps)
        Model(kernels, { settings with Steps = steps })

    member _.WithNarrowing(factor: float) : Model =
        Model(
            kernels,
            { settings with
                Narrowing = Slot.check "model" (Slot.create "narrowing" Positive 1.0) factor
            }
        )

    member _.Lambda(energies: IReadOnlyList<float>) : float[] =
        // Ratios to the least energy neither overflow nor divide by zero.
        let least = max 0.0 (Seq.min energies)

        let shares =
            [|
                for energy in energies ->
                    if energy <= least then 1.0 else (least / energy) ** (1.0 / (settings.P - 1.0))
            |]

        let total = Array.sum shares
        shares |> Array.map (fun share -> share / total)

    member _.Objective(lambda: IReadOnlyList<float>, energies: IReadOnlyList<float>) : float =
        Seq.map2 (fun share energy -> share ** settings.P * energy) lambda energies |> Seq.sum

    member private _.Describe(print: Kernel -> string) : string =
        String.Join(
            ", ",
            kernels |> Array.map (fun k -> print k.Kernel + " on " + string k.Patch + "×" + string k.Patch)
        )

    member internal this.Brief: string = this.Describe _.Brief
    override this.ToString() : string = this.Describe string

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Model =
    let create (patch: int) (kernel: Kernel) : Model = Model.Create(kernel, patch)
    let withTrust (sigma: float) (model: Model) : Model = model.WithTrust sigma
    let withP (p: float) (model: Model) : Model = model.WithP p
    let withSteps (steps: int) (model: Model) : Model = model.WithSteps steps
    let withNarrowing (factor: float) (model: Model) : Model = model.WithNarrowing factor
