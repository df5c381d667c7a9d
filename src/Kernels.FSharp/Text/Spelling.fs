namespace NlmToolkit.Kernels

/// Suggestions for a misspelt name.
[<RequireQualifiedAccess>]
module Spelling =
    /// Levenshtein's distance.
    let private edits (a: string) (b: string) : int =
        let nextRow (above: int[]) (letter: char) =
            seq { 0 .. b.Length - 1 }
            |> Seq.scan
                (fun left j -> min (min left above[j + 1] + 1) (above[j] + (if b[j] = letter then 0 else 1)))
                (above[0] + 1)
            |> Seq.toArray

        Seq.fold nextRow [| 0 .. b.Length |] a |> Array.last

    /// The known name that is fewest edits away.
    [<CompiledName "Nearest">]
    let nearest (name: string) (known: seq<string>) : string =
        let start = name.Substring(0, min name.Length 64).ToLowerInvariant()

        known
        |> Seq.minBy (fun candidate -> edits start candidate - (if candidate.StartsWith start then 100 else 0))

    /// A question that suggests the nearest name, after a space. It is empty unless most of the letters agree.
    [<CompiledName "Hint">]
    let hint (name: string) (known: seq<string>) : string =
        let meant = nearest name known

        let typed, plain =
            name.Substring(0, min name.Length 64).ToLowerInvariant().TrimStart '-', meant.TrimStart '-'

        let isScrambled = Seq.forall2 (=) (Seq.sort typed) (Seq.sort plain) && typed.Length = plain.Length

        if
            plain.StartsWith typed
            || typed.StartsWith plain
            || isScrambled
            || 2 * edits typed plain < max typed.Length plain.Length
        then
            " Did you mean '" + meant + "'?"
        else
            ""
