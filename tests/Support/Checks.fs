[<AutoOpen>]
module NlmToolkit.Tests.Checks

open System
open System.Threading
open Expecto
open FsCheck
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels

type Generators =
    static member Kernels() = KernelGen.arbitrary

/// A seeded property. NLM_SEED and NLM_EFFORT give other and more cases, and NLM_HASTE fewer.
let law count name property =
    let setting name usual =
        match System.Environment.GetEnvironmentVariable name with
        | null -> usual
        | text -> int text

    let config = {
        FsCheckConfig.defaultConfig with
            maxTest = max 1 (count * setting "NLM_EFFORT" 1 / setting "NLM_HASTE" 1)
            replay = Some(uint64 (setting "NLM_SEED" 2026), 12345UL, None)
            arbitrary = [ typeof<Generators> ]
    }

    testPropertyWithConfig config name property

let forAll (cases: Gen<'T>) (body: 'T -> unit) = Prop.forAll (Arb.fromGen cases) body
let equal expected actual = Expect.equal actual expected "not as expected"
let contains (part: string) (text: string) = Expect.stringContains text part "a part is missing"

let near tolerance (expected: float) (actual: float) =
    if not (abs (actual - expected) <= tolerance || actual = expected) then
        failtest $"expected {expected} ± {tolerance}, but got {actual}"

let above (floor: float) (actual: float) = Expect.isGreaterThan actual floor "too small"
let below (ceiling: float) (actual: float) = Expect.isLessThan actual ceiling "too large"

/// The message with which an action is refused.
let refusal<'Error when 'Error :> exn> (action: unit -> obj) =
    try
        action () |> ignore
        None
    with :? 'Error as error ->
        Some error.Message
    |> Option.defaultWith (fun () -> failtest "it was not refused")

let refused (action: unit -> obj) = refusal<System.ArgumentException> action

/// Options for a run that is cancelled once it reports more than this share of its work.
let cancelledPast limit (stop: CancellationTokenSource) =
    RunOptions(
        Cancellation = stop.Token,
        Progress =
            { new IProgress<float> with
                member _.Report share =
                    if share > limit then
                        stop.Cancel()
            }
    )
