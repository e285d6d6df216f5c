import type { MessageType } from '@wakit/contracts';

// What WhatsApp writes in place of a message, in the languages for which its wording is known.
// A phrase in another language stays in the message's text, so nothing is lost.

function anyOf(phrases: string): string {
  return `(?:${phrases
    .trim()
    .split(/\s*[|\n]\s*/)
    .join('|')})`;
}

const whole = (phrases: string): RegExp => new RegExp(`^${anyOf(phrases)}[.。]?$`, 'iu');

export const DELETED = whole(`
  this message was deleted | you deleted this message | this message was deleted by (an )?admin.{0,80}
  diese nachricht wurde gelöscht | du hast diese nachricht gelöscht
  se eliminó este mensaje | eliminaste este mensaje | este mensaje fue eliminado
  ce message a été supprimé | vous avez supprimé ce message
  questo messaggio è stato eliminato | hai eliminato questo messaggio
  esta mensagem foi (apagada|eliminada) | (você )?apagou esta mensagem | eliminou esta mensagem | mensagem apagada
  dit bericht is verwijderd | (u|je) hebt dit bericht verwijderd
  данное сообщение удалено | вы удалили данное сообщение
  це повідомлення було видалено | ви видалили це повідомлення
  tato zpráva byla smazána | bu mesaj silindi | bu mesajı sildiniz
  pesan ini (telah )?dihapus | anda (telah )?menghapus pesan ini | تم حذف هذه الرسالة`);

export const EDITED = whole(`
  this message was edited | diese nachricht wurde bearbeitet | se editó este mensaje
  este mensaje fue editado | ce message a été modifié | questo messaggio è stato modificato
  esta mensagem foi editada | mensagem editada | dit bericht is bewerkt | bu mesaj düzenlendi
  сообщение изменено | pesan ini diedit | تم تعديل هذه الرسالة`);

/** Android's words, in angle brackets, for any file that was left out. */
export const OMITTED_MEDIA = whole(`
  media omitted | video note omitted | medien (ausgeschlossen|weggelassen) | multimedia omitido
  archivo omitido | mídia (oculta|omitida) | arquivo de mídia oculto | ficheiro não revelado
  médias? omis | fichier omis | media omess[io] | media weggelaten | medya dahil edilmedi
  media tidak disertakan | без медиафайлов | без медіафайлів | pominięto multimedia
  media jätettiin pois | media har utelämnats | تم استبعاد الوسائط | לא נכללה מדיה | המדיה לא נכללה
  省略多媒体文件 | 媒體已略去 | メディアなし | 미디어 파일 제외됨`);

/** An iPhone says what kind of file it left out. */
export const OMITTED_KINDS: readonly [MessageType, RegExp][] = (
  [
    [
      'image',
      `image omitted | bild weggelassen | imagen omitida | image absente | immagine omessa
       imagem (ocultada|não revelada) | afbeelding weggelaten | изображение отсутствует`,
    ],
    [
      'video',
      `video( note)? omitted | video weggelassen | v[ií]deo omitido | vidéo absente | video omesso
       vídeo não revelado | video weggelaten | видео отсутствует`,
    ],
    [
      'audio',
      `audio omitted | audio weggelassen | audio omitido | audio omis | audio omesso | áudio ocultado
       ficheiro de áudio não revelado | audio weggelaten | аудио отсутствует`,
    ],
    [
      'sticker',
      `sticker omitted | sticker weggelassen | sticker omitido | sticker omis | sticker non incluso
       figurinha omitida | sticker não revelado | sticker weggelaten | стикер не добавлен`,
    ],
    ['gif', 'gif (omitted|weggelassen|omitido|retiré|esclusa|weggelaten|отсутствует)'],
    [
      'document',
      `document omitted | dokument weggelassen | documento (omitido|omesso|não revelado)
       document (manquant|omis|weggelaten) | документ отсутствует`,
    ],
    [
      'contact',
      `contact card omitted | kontaktkarte ausgelassen | tarjeta de contacto omitida
       fiche contact manquante | scheda contatto omessa | карточка контакта отсутствует`,
    ],
  ] as const
).map(([type, phrases]) => [type, whole(phrases)]);

export const ATTACHED = whole(`
  (file )?attached | datei angehängt | anhang | (archivo )?adjunto | fichier joint | pièce jointe
  (file )?allegato | (arquivo|ficheiro) anexado | anexado | anexo | bestand bijgevoegd | bijlage
  dosya ekli | (file )?terlampir | файл добавлен | прикреплено`);

export const LOCATION = whole(`
  location | standort | ubicación | localização | position | localisation | posizione | locatie
  konum | lokasi | местоположение`);

export const LIVE_LOCATION = whole('live location shared | live-standort wird geteilt');
export const POLL = whole(
  'poll | umfrage | encuesta | sondage | sondaggio | enquete | sondagem | peiling',
);
export const MISSED_CALL = whole('missed (group )?(voice|video) call([.,] tap to call back)?');

/** Notices that go on to a group's name or description, which can hold a colon. */
export const GROUP_ACT =
  / (changed (the|this) (group|subject|community)|created (the )?(group|community)|hat d(en|ie) (betreff|gruppe)|cambió (el|la) (asunto|nombre|descripción)|(mudou|alterou) [oa] (assunto|nome|descrição)|a (modifié|changé) l[ea] (sujet|nom|description))/iu;

/** The name of an export's file, around the chat's own. */
export const FILE_TITLES: readonly RegExp[] = [
  /^whatsapp[- ]?chat ?[-–:_] (.+)$/iu,
  /^(?:\p{L}+ ){0,2}whatsapp(?:[- ]\p{L}+)? (?:with|mit|con|com|avec|met|med|dengan|z|cu|s|с|з|עם|مع) (.+)$/iu,
  /^(?:\p{L}+ ){0,2}whatsapp(?:[- ]\p{L}+)? ?[-–:_] (.+)$/iu,
  /^(.+) ile whatsapp sohbeti$/iu,
];
